"""A material's aligned maps, and their file names."""
