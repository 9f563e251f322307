"""Texture spaces: many photos in one network."""
