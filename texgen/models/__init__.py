"""The public `Model`, its file, and the ways to get one without training."""
