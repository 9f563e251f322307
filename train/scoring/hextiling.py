"""The rival: Heitz and Neyret, "High-Performance By-Example Noise using a Histogram-Preserving
Blending Operator"."""

import math

import torch
from torch import Generator, Tensor

TILES_ACROSS = 2 * math.sqrt(3)  # the photo, as in the paper


def hex_tiling(photo: Tensor, generator: Generator) -> Tensor:
    """A picture of the photo's size. No tile reaches over its border, since it need not wrap."""
    height, width = photo.shape[1:]
    colours = photo.flatten(1)
    axes = torch.linalg.eigh(colours.cov())[1]
    ranked, order = (axes.T @ colours).sort()
    normal = torch.special.ndtri((torch.arange(height * width) + 0.5) / (height * width))
    gaussian = torch.empty_like(ranked).scatter_(1, order, normal.expand_as(ranked))

    side = min(height, width) / TILES_ACROSS
    basis = side * torch.tensor([[math.sqrt(3) / 2, 0], [0.5, 1]])
    pixels = torch.cartesian_prod(torch.arange(height), torch.arange(width)).T
    corners, weights = _triangles(
        basis.inverse() @ pixels.float() + torch.rand(2, 1, generator=generator)
    )
    corners -= corners.amin((0, 2), keepdim=True)
    vertices = (corners[:, 0] * (corners.max() + 1) + corners[:, 1]).long()
    # Each tile's box of pixels goes to a random place where all of it lies in the photo.
    count, sources = int(vertices.max()) + 1, []
    for coordinate, length in zip(pixels, (height, width), strict=True):
        low, high = (
            torch.zeros(count)
            .long()
            .scatter_reduce(0, vertices.flatten(), coordinate.repeat(3), end, include_self=False)
            for end in ("amin", "amax")
        )
        start = (torch.rand(count, generator=generator) * (length - high + low)).long()
        sources.append(coordinate + (start - low)[vertices])
    mixed = (gaussian[:, sources[0] * width + sources[1]] * weights).sum(1) / weights.norm(dim=0)
    ranks = (torch.special.ndtr(mixed) * height * width).long().clamp(max=height * width - 1)
    return (axes @ ranked.gather(1, ranks)).clamp(0, 1).view(photo.shape)


def _triangles(points: Tensor) -> tuple[Tensor, Tensor]:
    """For (2, N) points of a skewed grid: the corners (3, 2, N), and their weights (3, N)."""
    cell = points.floor()
    u, v = points - cell
    upper = u + v > 1
    corners = [cell + upper, cell + torch.tensor([[1], [0]]), cell + torch.tensor([[0], [1]])]
    weights = [(1 - u - v).abs(), torch.where(upper, 1 - v, u), torch.where(upper, 1 - u, v)]
    return torch.stack(corners), torch.stack(weights)
