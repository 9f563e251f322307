"""Distances between a photo and slices, to descend on."""
