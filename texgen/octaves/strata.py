"""Strata of uneven width, one unit apart: `rings` around the first axis, `bands` across the second.

The first three channels are a ramp that falls sharply at each stratum's end, a tone that changes
over many strata, and each stratum's own tone.
"""

from abc import abstractmethod

import torch
from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_cell
from texgen.noise.octave import FilteredOctave, Footprints, Outlined, Own, as_tensor

# Frequencies, in strata.
SLOW, SLOWER, JITTER, BED = 0.23, 0.071, 0.7, 0.17
SLOW_PUSH, JITTER_PUSH = 0.8, 0.3  # how far those noises move the strata, which varies the widths
LATE_EDGE = 0.15  # of a stratum: the fall from its late part to the next one's early part
BED_EDGE = 0.03
SLOW_SPAN = 0.02  # the odd channels' squared frequency, for the filter
# A warp tilts the strata, so even a cut along them crosses this share of their squared frequency.
LEAST_CROSSING = 0.04
RAYS_ALONG, RAYS_OUTWARDS = 0.5, 0.2  # in the width of a ring
RAYS_AROUND = 8.0  # on a quarter of the innermost shell
RAY_FADE = 8.0
PITH_AREA = 0.01  # rounds the radius off, whose slope is otherwise undefined there


class Strata(Outlined):
    version = 5
    half_faded = 0.7
    oriented = True

    @abstractmethod
    def rate(self, q: Tensor) -> Tensor:
        """The strata's gradient by the point, without the warps: (dims, N) or (dims, 1)."""

    def seen(self, q: Tensor, key: int, pixels: Footprints) -> FilteredOctave:
        rate = self.rate(q)
        hidden = (1 - LEAST_CROSSING) * (rate * pixels.normals).sum(0).square()
        span = pixels.widths.square() * (rate.square().sum(0) - hidden)
        return FilteredOctave(
            self.noise(q, key, self.own, span), torch.stack([span, span * SLOW_SPAN])
        )


class Rings(Strata, kind="rings"):
    """The last channel is rays. Its `trunk` is a depth, which puts a 2D model's cut off the pith,
    and a taper, which makes the rings cones and their cuts arches."""

    mobility = 0.0  # they move whole slices, which gives no useful gradient

    @staticmethod
    def noise(q: Tensor, key: int, own: Own, span: Tensor | float = 0.0) -> Tensor:
        radius = _radius(q, own)
        rays = _rays(q, radius, key + 4) / (1 + RAY_FADE * span)
        return torch.cat([_strata(radius + own["trunk"][1] * q[0], key, span), rays[None]])

    @staticmethod
    def starting_weights(dims: int) -> dict[str, Tensor]:
        return {"trunk": torch.tensor([1.0, 0.05])}

    def rate(self, q: Tensor) -> Tensor:
        slope = torch.cat([self.own["trunk"][1].expand_as(q[:1]), q[1:] / _radius(q, self.own)])
        return as_tensor(self.transform).T @ slope


class Bands(Strata, kind="bands"):
    """The last channel is a tone for each bed of several bands."""

    @staticmethod
    def noise(q: Tensor, key: int, own: Own, span: Tensor | float = 0.0) -> Tensor:
        beds = _line(q[1] * BED, key + 4, BED_EDGE**2 + BED**2 * span)
        return torch.cat([_strata(q[1], key, span), beds[:1]])

    def rate(self, q: Tensor) -> Tensor:
        return as_tensor(self.transform[1, :, None])


def _strata(t: Tensor, key: int, span: Tensor | float) -> Tensor:
    slow, slower = _line(t * SLOW, key + 1), _line(t * SLOWER, key + 2)
    t = t + slow[1] * SLOW_PUSH + _line(t * JITTER, key + 3)[0] * JITTER_PUSH
    own = _line(t + (LATE_EDGE - 1) / 2, key, LATE_EDGE**2 + span)
    inside = t - t.detach().floor()
    late = torch.minimum(inside * inside, (1 - inside) / LATE_EDGE)
    return torch.stack([late * (2.6 + own[1]) - 0.7, 0.8 * (slow[0] + slower[0]), own[0]])


def _line(t: Tensor, key: int, squared_edge: Tensor | float = 1.0) -> Tensor:
    """Two value noises of one coordinate. With an edge below 1 they are steps."""
    cell = t.detach().floor()
    steepness = torch.as_tensor(squared_edge).clamp(max=1).rsqrt()
    inside = ((t - cell - 0.5) * steepness + 0.5).clamp(0, 1)
    low, high = channels(hash_cell(torch.stack([cell, cell + 1]).int()[None], key), 2).unbind(1)
    return torch.addcmul(low, high - low, inside * inside * (3 - 2 * inside)) * UNIT


def _radius(q: Tensor, own: Own) -> Tensor:
    return (q[1:].square().sum(0) + own["trunk"][0].square() + PITH_AREA).sqrt()


def _rays(q: Tensor, radius: Tensor, key: int) -> Tensor:
    """Thin ribbons that point at the pith. Each shell has more of them, so they keep their size."""
    outwards, depth = radius * RAYS_OUTWARDS, q[2].abs() if len(q) == 3 else radius
    # A diamond's angle, because GPUs disagree about atan.
    turn = q[1] / (q[1].abs() + depth + 1)
    around = turn * (2 * outwards.detach().floor() + 1) * RAYS_AROUND
    place = torch.stack([q[0] * RAYS_ALONG + 0.618 * around.detach().floor(), outwards, around])
    cell = place.detach().floor()
    x, y, z = (place - cell) * (1 - place + cell)
    return x * y * z * (192 * (channels(hash_cell(cell.int(), key), 1)[0] * UNIT) ** 3)
