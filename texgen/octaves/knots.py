"""Knots and burl eyes, after Larsson et al., "Procedural Texturing of Solid Wood with Knots".

It is a warp. The first two channels lead the fibres around a knot, the third raises the rings
about it, and the last is its core. Its `knot` is the share of the cells that have one, and the
cells' frequency in depth: a branch is longer than it is wide.
"""

import torch
from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_cell
from texgen.noise.octave import Octave, Own

ALONG = 0.7  # the cells' frequency along the grain
STAGGER = (0.382, 0.618, 0.271)  # of x by y, and of z by x and by y, which hides the lattice
LEAST_RADIUS = 0.01
FALLOFF = 8.0
CORE = 0.07  # of the squared radius that it disturbs


class Knots(Octave, kind="knots"):
    version = 9
    half_faded = 0.2
    lopsided = 4
    mobility = 0.0  # a slice holds too few of them to give a useful gradient
    price = 90

    @staticmethod
    def noise(q: Tensor, key: int, own: Own) -> Tensor:
        share, depth = own["knot"].detach().abs()
        row = q[1].detach().floor()
        x = q[0] * ALONG + STAGGER[0] * row
        z = q[2:] * depth + STAGGER[1] * x.detach().floor() + STAGGER[2] * row
        place = torch.cat([x[None], q[1:2], z])
        cell = place.detach().floor()
        drawn = channels(hash_cell(cell.int(), key), 4) * UNIT
        size = (share - 0.5 - 0.5 * drawn[3]).relu() / (share + LEAST_RADIUS)
        radius = 0.5 * size.sqrt().clamp(max=1)
        away = (place - cell - 0.5 - (0.5 - radius) * drawn[: len(q)]) / (radius + LEAST_RADIUS)
        squared = away[:2].square().sum(0) + (away[2:] ** 6).sum(0)  # a rod with round ends
        near = 4 * radius * (1 - 1.1 * squared).relu().square() / (1 + FALLOFF * squared)
        core = 4 * radius * (2 - 2 * squared / CORE).clamp(0, 1)
        return torch.cat([-2 * away[:2] * near, near[None], core[None]])

    @staticmethod
    def starting_weights(dims: int) -> dict[str, Tensor]:
        return {"knot": torch.tensor([0.5, 0.5])}
