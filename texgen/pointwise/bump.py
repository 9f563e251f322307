"""The slope of a height, which bends a normal. Mirrored in shaders/texture/material.j2."""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn.functional import normalize

# The tangents turn about this direction, which hardly any flat face has as its normal.
POLE = (0.31, 0.83, 0.47)
NUDGE = 1e-12  # a zero normal means z


def unit_normals(normals: Tensor) -> Tensor:
    return normalize(normals + torch.tensor([0, 0, NUDGE]), eps=0)


def slopes(
    height_at: Callable[[Tensor], Tensor],
    heights: Tensor,
    normals: Tensor,
    reach: Tensor,
    relief: float,
) -> Tensor:
    """`height_at` takes (N, 3) steps away from the points. `heights` and `reach` are (N, 1)."""
    across = torch.linalg.cross(normals, torch.tensor([POLE])) + torch.tensor([NUDGE, 0, 0])
    first = normalize(across, eps=0)
    tangents = (first, torch.linalg.cross(normals, first))
    rises = [tangent * (height_at(reach * tangent) - heights) for tangent in tangents]
    return (rises[0] + rises[1]) * relief / reach
