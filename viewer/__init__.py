"""Shows a shader on a mesh, beside the PyTorch reference."""

from texgen.viewer.session import view

__all__ = ["view"]
