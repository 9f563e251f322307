"""Uniform values at the lattice points, interpolated without smoothing."""

from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_corners
from texgen.noise.interpolation import Interpolated, interpolate
from texgen.noise.octave import CHANNELS, Own


class Lerp(Interpolated, kind="lerp"):
    version = 2

    @staticmethod
    def noise(q: Tensor, key: int, own: Own, flat: Tensor | None = None) -> Tensor:
        cell = q.detach().floor()
        return interpolate(channels(hash_corners(cell.int(), key), CHANNELS), q - cell, flat) * UNIT
