"""Measures of a mesh."""

import numpy as np


def facing(mesh):
    """Each triangle's normal, as long as its area."""
    a, b, c = mesh.positions.swapaxes(0, 1)
    return np.cross(b - a, c - a) / 2


def area(mesh):
    return np.linalg.norm(facing(mesh), axis=1).sum()
