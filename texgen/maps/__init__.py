"""A material's aligned maps: from the names of its files to a stack."""
