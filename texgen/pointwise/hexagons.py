"""Which pieces of a tile cover a point, after Mikkelsen, "Practical Real-Time Hex-Tiling".

Mirrored in shaders/surfaces/plane.j2. It is part of the model format.
"""

from collections.abc import Iterator
from typing import NamedTuple

import torch
from torch import Tensor

from texgen.noise import hashing

SHARPNESS = 6  # the power of the weights. A lower one blends more of the surface, and so blurs it


class Shifts(NamedTuple):
    """Those that a piece may have: `columns` in each of `rows`, evenly spaced over the tile."""

    columns: int
    rows: int
    stagger: int = 0  # the columns that it has moved on by, after all the rows


class Courses(NamedTuple):
    """Rows of bricks or planks. Pieces meet at their joints, and so cut no brick lengthwise."""

    axis: int  # across them
    frequency: float  # in one unit, signed as the tile's own coordinate
    joint: float  # where the first joint is, in courses

    def middles(self, points: Tensor) -> Tensor:
        middles = points.clone()
        number = (points[:, self.axis] * self.frequency - self.joint).floor()
        middles[:, self.axis] = (number + (self.joint + 0.5)) / self.frequency
        return middles


def pieces(skewed: Tensor, shifts: Shifts, seed: int) -> Iterator[tuple[Tensor, Tensor]]:
    """For (N, 2) points on the grid of triangles: three shifts (N, 2) in tiles, and weights (N,).

    The vertices have three colours, and each piece keeps to one. Its shift thus jumps only where
    its weight is zero, and an engine that takes its own derivatives shows no line there.
    """
    cell = skewed.floor()
    upper = (skewed - cell).sum(1, keepdim=True) >= 1
    for colour in range(3):
        turn = (colour - cell[:, :1] + cell[:, 1:]) % 3
        vertex = cell + torch.cat([turn == 1, turn == 2], 1) + (upper & (turn == 0))
        x, y = (skewed - vertex).T
        weight = 1 - torch.stack([x, y, x + y]).abs().amax(0)
        words = hashing.hash_cell(vertex.T.int(), hashing.seed_key(seed))
        across, _, down = hashing.channels(words, 3)
        row = (down * (shifts.rows / 2**32)).floor()
        column = (across * (shifts.columns / 2**32)).floor() + row * (shifts.stagger / shifts.rows)
        yield torch.stack([column / shifts.columns, row / shifts.rows], 1), weight**SHARPNESS
