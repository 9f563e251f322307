"""Value noise and its ripples, from the quick hash."""

from torch import Tensor

from texgen.noise.interpolation import Interpolated, interpolate
from texgen.noise.octave import CHANNELS, FilteredOctave, Footprints, Own
from texgen.noise.quickhash import BYTE, octets, quick_corners
from texgen.octaves import value

SATURATION = 0.8  # over a step of a cell or so, noise changes by less than its slope says


class Cloud(Interpolated, kind="cloud"):
    version = 6
    smooth = True
    unseen = 0.08
    nudges = True

    @staticmethod
    def noise(
        q: Tensor, key: int, own: Own, flat: Tensor | None = None, change: Tensor | None = None
    ) -> Tensor:
        cell = q.detach().floor()
        inside = q - cell
        fade = inside * inside * (3 - 2 * inside)
        if change is not None:
            step = change / (1 + SATURATION * change.square().sum(0)).sqrt()
            fade = fade + 6 * inside * (1 - inside) * step
        corners = octets(quick_corners(cell.int(), key), CHANNELS)
        return interpolate(corners, fade, flat) * BYTE - 1

    def nudged(self, q: Tensor, change: Tensor, key: int, pixels: Footprints) -> FilteredOctave:
        spans = self.spans(pixels)
        return FilteredOctave(self.noise(q, key, self.own, self.flat(spans), change), spans)


class Fleck(Cloud, kind="fleck"):
    """Each channel times a wave: noise of one size and direction, such as pores and saw marks."""

    half_faded = 0.5
    smooth = False

    @staticmethod
    def noise(
        q: Tensor, key: int, own: Own, flat: Tensor | None = None, change: Tensor | None = None
    ) -> Tensor:
        waves = value.ripples(q if change is None else q + change)
        return Cloud.noise(q, key, own, flat, change) * waves * value.RIPPLE_GAIN
