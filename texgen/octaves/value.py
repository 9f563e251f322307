"""Four independent value noises, from the bytes of one hash."""

from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_corners
from texgen.noise.interpolation import Interpolated, interpolate
from texgen.noise.octave import CHANNELS, Own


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
