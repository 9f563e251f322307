"""A decoder for each format of which Pillow alone would lose bits or tags."""
