"""A parser for each of the main formats."""
