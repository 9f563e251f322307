"""The two kinds that draw regular patterns."""

import math

import torch
from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_cell
from texgen.noise.octave import Footprints, Octave, Own, as_tensor

TILE_EDGE = 1 / 32


class Wave(Octave, kind="wave"):
    """Sine and cosine of the first two coordinates, with period 1."""

    version = 1
    half_faded = 0.6
    oriented = True

    @staticmethod
    def noise(q: Tensor, key: int, own: Own) -> Tensor:
        angle = (q[:2] - q[:2].detach().floor()) * math.tau
        return torch.cat([angle.sin(), angle.cos()])

    def spans(self, pixels: Footprints) -> Tensor:
        """By both phases' gradients along the surface: a cut along rings shows them wide."""
        gradients = as_tensor(self.transform[:2, :, None])
        for warp, source in zip(self.warps, pixels.earlier, strict=False):
            if source.slope is not None:
                gradients = gradients + as_tensor(warp[:2, :1, None]) * source.slope
        across = (gradients * pixels.normals).sum(1)
        return pixels.widths.square() * (gradients.square().sum(1) - across.square()).clamp(min=0)


class Tile(Octave, kind="tile"):
    """Rows of unit tiles: distance to the joints along each axis, and two values for each tile.

    Its `bond` is the shift from one row to the next, then the size of a random shift of each row.
    """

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
