"""Uniform values at the lattice points, interpolated without smoothing or not at all."""

from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_cell, hash_corners
from texgen.noise.interpolation import Interpolated, interpolate
from texgen.noise.octave import CHANNELS, Octave, Own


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
