"""Rows of unit tiles: distance to the joints along each axis, and two values for each tile.

Its `bond` is the shift from one row to the next, then the size of a random shift of each row.
"""

from collections.abc import Mapping

import torch
from torch import Tensor, nn

from texgen.base.networks import fixed
from texgen.noise.hashing import UNIT, channels, hash_cell
from texgen.noise.octave import Octave, Own, Pattern

TILE_EDGE = 1 / 32


class Tile(Octave, kind="tile"):
    version = 1
    half_faded = 0.5

    @staticmethod
    def noise(q: Tensor, key: int, own: Own) -> Tensor:
        row, bond = q[1].detach().floor(), own["bond"]
        jitter = channels(hash_cell(row.int()[None], key), 1)[0] * (UNIT / 2)
        shifted = torch.stack([q[0] + bond[0] * row + bond[1] * jitter, q[1]])
        cell = shifted.detach().floor()
        joint = 0.5 - (shifted - cell - 0.5).abs()
        fade = (joint.amin(0) / TILE_EDGE).clamp(max=1)
        return torch.cat([4 * joint - 1, channels(hash_cell(cell.int(), key), 2) * UNIT * fade])


class Tiles(Pattern):
    """A wave and a tile octave on the photo's lattice, which only wobbles."""

    kinds = ("wave", "tile")
    veined = False

    def __init__(self, basis: Tensor, stagger: float | None, warps: int, dims: int) -> None:
        """`basis` (2, 2) takes units to tiles. Without a `stagger`, rows shift at random."""
        super().__init__()
        # z acts as x does, so that walls facing either way get the pattern.
        along, across = basis[:, [0, 1, 0][:dims]]
        first_wave = 2 * across if stagger is None else along + stagger * across
        rows = torch.stack([first_wave, across, along, across]).view(2, 2, dims)
        self.transform = fixed(nn.functional.pad(rows, (0, 0, 0, dims - 2)))
        self.bond = torch.tensor([0.5, 0.5] if stagger is None else [stagger, 0.0])
        self.wobble = nn.Parameter(torch.full((warps, dims), 0.01))

    def forward(self, reach: Tensor) -> tuple[Tensor, Tensor]:
        return self.transform, self.transform[:, :, None, :] * self.wobble * 0.001

    def start(self, weights: Mapping[str, Tensor]) -> None:
        weights["bond"].copy_(self.bond)
        weights["offset"][-len(self.kinds) :] = 0
