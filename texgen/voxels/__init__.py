"""The convolutional generator, in PyTorch and as fragment passes."""
