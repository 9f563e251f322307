"""Rows of unit tiles: distance to the joints along each axis, and two values for each tile.

Its `bond` is the shift from one row to the next, then the size of a random shift of each row.
"""

import torch
from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_cell
from texgen.noise.octave import Octave, Own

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
