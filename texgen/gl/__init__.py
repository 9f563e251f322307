"""Runs shaders in OpenGL, without PyTorch."""
