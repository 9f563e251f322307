"""Several models in one material, each shown where its masks say."""
