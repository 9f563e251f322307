"""Where training cuts the solid, and the matching crops of the exemplar."""

import math
from collections.abc import Iterable
from itertools import product

import torch
from torch import Generator, Tensor

from texgen.models.planes import AXES, Planes

# Slices are centred within this many units of the origin.
SPREAD = 8.0
STEEPEST_SLANT = 0.65  # in radians, of a cut across layers
AXIS_PLANES = torch.tensor([AXES[axis] for axis in "zxy"])


def slice_points(
    frames: Tensor, spacings: Tensor, shape: tuple[int, ...], generator: Generator
) -> Tensor:
    """Grids at random places, as (slices, height * width, dims), top row first.

    `frames` is (slices, 2, dims): the picture's right and up. `spacings` is (slices,), in units.
    """
    centres = (torch.rand(len(frames), 1, frames.shape[2], generator=generator) * 2 - 1) * SPREAD
    return centres + centred_points(frames, spacings, shape)


def centred_points(frames: Tensor, spacings: Tensor, shape: tuple[int, ...]) -> Tensor:
    """The same grids about the origin."""
    down, right = (torch.arange(length) - (length - 1) / 2 for length in shape)
    grid = torch.stack(torch.meshgrid(right, -down, indexing="xy"), dim=-1).flatten(0, 1)
    return grid @ (frames * spacings[:, None, None])


def random_frames(planes: Planes, dims: int, count: int, generator: Generator) -> Tensor:
    """The right and up vectors of `count` planes that should look like the exemplar."""
    front = torch.eye(dims)[:2].expand(count, 2, dims)
    if dims == 2:
        return front
    if planes.views:
        return torch.tensor(planes.frames).float()[torch.arange(count) % len(planes.views)]
    if planes.family == "axes":
        return torch.eye(3)[AXIS_PLANES[torch.randint(3, (count,), generator=generator)]]
    if planes.family == "walls":
        side = torch.tensor([[0.0, 0, 1], [0, 1, 0]])
        return torch.where(torch.rand(count, 1, 1, generator=generator) < 0.5, front, side)
    if planes.family == "any":
        return random_rotations(count, 3, generator)[:, :2]
    along, across, _ = grain_frame(planes, 3)
    turns = torch.rand(count, 1, 1, generator=generator) * math.tau
    if planes.family == "layers":
        slants = (torch.rand(count, 1, 1, generator=generator) * 2 - 1) * STEEPEST_SLANT
        return (_rotations(along, slants) @ _rotations(across, turns))[:, :2]
    if planes.family == "grain axes":
        turns = (turns > math.pi) * math.pi / 2
    return _rotations(along, turns)[:, :2]


def oblique_frames(planes: Planes) -> Tensor:
    """The planes that face a cube's corners, each turned so that the grain runs as in the photo."""
    normals = torch.tensor([[x, y, 1.0] for x in (-1, 1) for y in (-1, 1)]) / math.sqrt(3)
    frame = grain_frame(planes, 3)
    kept = frame[0] if planes.grained else torch.linalg.cross(frame[1, None], normals)
    across = torch.nn.functional.normalize(torch.linalg.cross(normals, kept.expand(4, 3)))
    return frame[:2, :2].T @ torch.stack([torch.linalg.cross(across, normals), across], 1)


def _rotations(axis: Tensor, angles: Tensor) -> Tensor:
    return torch.linalg.matrix_exp(angles * torch.linalg.cross(torch.eye(3), axis[None]))


def grain_frame(planes: Planes, dims: int) -> Tensor:
    """A rotation whose first row runs along the grain."""
    cos, sin = math.cos(planes.grain_radians), math.sin(planes.grain_radians)
    return torch.tensor([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])[:dims, :dims]


def random_rotations(count: int, dims: int, generator: Generator) -> Tensor:
    """Uniformly distributed orthogonal matrices."""
    q, r = torch.linalg.qr(torch.randn(count, dims, dims, generator=generator))
    return q * r.diagonal(dim1=1, dim2=2).sign()[:, None]


def random_crops(image: Tensor, size: int, stride: int, count: int, generator: Generator) -> Tensor:
    """Crops (count, 3, size, size) of every `stride`-th texel.

    They are not filtered, because a slice with that spacing is not either.
    """
    span = (size - 1) * stride + 1
    tops, lefts = (_starts(length, span, count, generator) for length in image.shape[1:])
    return _crops(image, span, stride, zip(tops, lefts, strict=True))


def grid_crops(image: Tensor, size: int, stride: int, along_a_side: int) -> Tensor:
    """The same, evenly spread from corner to corner."""
    span = (size - 1) * stride + 1
    tops, lefts = (
        [index * (length - span) // (along_a_side - 1) for index in range(along_a_side)]
        for length in image.shape[1:]
    )
    return _crops(image, span, stride, product(tops, lefts))


def _crops(image: Tensor, span: int, stride: int, corners: Iterable[tuple[int, int]]) -> Tensor:
    return torch.stack(
        [image[:, top : top + span : stride, left : left + span : stride] for top, left in corners]
    )


def _starts(length: int, span: int, count: int, generator: Generator) -> list[int]:
    # Crops that would overhang are pushed back in, so the margins count about as much as the
    # middle. One draw for each stratum keeps the coverage even.
    strata = torch.randperm(count, generator=generator) + torch.rand(count, generator=generator)
    starts = (strata / count * length - span / 2).round().long()
    room = length - span
    inset = torch.randint(min(room, 8) + 1, (count,), generator=generator)
    return torch.where(starts < 0, inset, torch.where(starts > room, room - inset, starts)).tolist()
