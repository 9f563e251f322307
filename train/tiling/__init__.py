"""Tileable material stacks, after Rodriguez-Pardo and Garces, "SeamlessGAN"."""
