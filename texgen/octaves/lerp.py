"""The papers' noises: lattice values, interpolated without smoothing or not at all."""

import math

from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_cell, hash_corners
from texgen.noise.interpolation import Interpolated, interpolate
from texgen.noise.octave import CHANNELS, Octave, Own

# The sum of four uniform bytes.
BYTE_SUM_MEAN = 510.0
BYTE_SUM_SPREAD = math.sqrt((256**2 - 1) / 3)


class Lerp(Interpolated, kind="lerp"):
    version = 2

    @staticmethod
    def noise(q: Tensor, key: int, own: Own, flat: Tensor | None = None) -> Tensor:
        cell = q.detach().floor()
        return interpolate(channels(hash_corners(cell.int(), key), CHANNELS), q - cell, flat) * UNIT


class Nearest(Octave, kind="nearest"):
    version = 2
    half_faded = 1.3

    @staticmethod
    def noise(q: Tensor, key: int, own: Own) -> Tensor:
        return channels(hash_cell(q.detach().floor().int(), key), CHANNELS) * UNIT


class Gaussian(Interpolated, kind="gaussian"):
    """One channel, interpolated as `lerp` is. The hash's bytes add up to nearly N(0, 1)."""

    version = 2
    outputs = 1

    @staticmethod
    def noise(q: Tensor, key: int, own: Own, flat: Tensor | None = None) -> Tensor:
        cell = q.detach().floor()
        words = hash_corners(cell.int(), key)
        pairs = (words >> 8).bitwise_and_(0x00FF00FF).add_(words.bitwise_and_(0x00FF00FF))
        sums = pairs.mul_(0x00010001).bitwise_right_shift_(16).float()
        return (interpolate(sums[None], q - cell, flat) - BYTE_SUM_MEAN) / BYTE_SUM_SPREAD
