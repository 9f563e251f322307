"""Uniform values that are constant in each cell."""

from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_cell
from texgen.noise.octave import CHANNELS, Octave, Own


class Nearest(Octave, kind="nearest"):
    version = 2
    half_faded = 1.3

    @staticmethod
    def noise(q: Tensor, key: int, own: Own) -> Tensor:
        return channels(hash_cell(q.detach().floor().int(), key), CHANNELS) * UNIT
