"""Projects a 2D texture onto a surface along the axes. Mirrored in shaders/texture/triplanar.j2."""

from collections.abc import Callable

import torch
from torch import Tensor

# An axis counts once the normal's part along it is this fraction of the largest part. The band
# is narrow because a blend of two regular patterns is a blur, and costs twice as much.
THRESHOLD = 0.85
PLANE_AXES = ([2, 1], [0, 2], [0, 1])


def weights(normals: Tensor) -> Tensor:
    """(N, 3): each axis's share."""
    size = normals.abs()
    size[:, 2] += 1e-30  # a zero normal means z
    shares = (size / size.amax(1, keepdim=True) - THRESHOLD).clamp(min=0)
    return shares / shares.sum(1, keepdim=True)


def project(
    plane: Callable[[Tensor, Tensor], Tensor], points: Tensor, normals: Tensor, outputs: int
) -> Tensor:
    """`plane` gets two coordinates of some of the points, and the mask that chose them."""
    total = torch.zeros(len(points), outputs)
    for weight, axes in zip(weights(normals).T, PLANE_AXES, strict=True):
        used = weight > 0
        if used.any():
            total[used] += weight[used, None] * plane(points[used][:, axes], used)
    return total.clamp(0, 1)
