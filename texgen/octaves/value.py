"""Four independent value noises, from the bytes of one hash, and ripples under them."""

import math

import torch
from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_corners
from texgen.noise.interpolation import Interpolated, interpolate
from texgen.noise.octave import CHANNELS, Own

# Cycles in a cell, towards the corners of a tetrahedron.
RIPPLES = 0.69 * torch.tensor([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
RIPPLE_GAIN = 1.4


class Value(Interpolated, kind="value"):
    version = 1
    smooth = True

    @staticmethod
    def noise(q: Tensor, key: int, own: Own, flat: Tensor | None = None) -> Tensor:
        cell = q.detach().floor()
        inside = q - cell
        fade = inside * inside * (3 - 2 * inside)
        corners = channels(hash_corners(cell.int(), key), CHANNELS)
        return interpolate(corners, fade, flat) * UNIT


class Ripple(Value, kind="ripple"):
    """Each channel times a wave: noise of one size and direction, such as pores and saw marks."""

    version = 5
    half_faded = 0.5
    smooth = False

    @staticmethod
    def noise(q: Tensor, key: int, own: Own, flat: Tensor | None = None) -> Tensor:
        return Value.noise(q, key, own, flat) * ripples(q) * RIPPLE_GAIN


def ripples(q: Tensor) -> Tensor:
    cycles = RIPPLES[:, : len(q)].to(q) @ q
    return ((cycles - cycles.detach().floor()) * math.tau).sin()
