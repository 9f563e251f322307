"""A point sampler as plain arrays, and what a pixel sees of it."""
