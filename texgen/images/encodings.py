"""What a picture's numbers mean where no ICC profile says: primaries and a transfer curve."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Primaries = tuple[float, ...]  # x and y of red, green, blue and white
Transfer = Callable[[NDArray], NDArray]  # from (..., C) signals to light, with white at 1
D65, C = (0.3127, 0.329), (0.310, 0.316)
REC_709 = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *D65)
WHITE_NITS = 203  # of an HDR picture, by ITU-R BT.2408
HLG_PEAK_NITS = 1000
BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)


def to_linear(srgb: NDArray) -> NDArray:
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def from_linear(light: NDArray) -> NDArray:
    light = light.clip(0, 1)
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)


def linear(signal: NDArray) -> NDArray:
    return signal


def power(gamma: float) -> Transfer:
    return lambda signal: signal**gamma


def _rec_709(signal: NDArray) -> NDArray:
    return np.where(signal < 0.081, signal / 4.5, ((signal + 0.099) / 1.099) ** (1 / 0.45))


def _pq(signal: NDArray) -> NDArray:
    root = signal ** (1 / 78.84375)
    share = ((root - 0.8359375).clip(0) / (18.8515625 - 18.6875 * root)) ** (1 / 0.1593017578125)
    return share * (10000 / WHITE_NITS)


def _hlg(signal: NDArray) -> NDArray:
    """As the reference display of ITU-R BT.2100 shows it."""
    bright = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    scene = np.where(signal <= 0.5, signal**2 / 3, bright)
    weights = np.array([[0.2627], [0.678], [0.0593]], np.float32)
    luminance = scene @ weights if scene.shape[-1] == 3 else scene
    return scene * luminance**0.2 * (HLG_PEAK_NITS / WHITE_NITS)


class Encoding(NamedTuple):
    primaries: Primaries = REC_709
    transfer: Transfer = to_linear
    narrow_range: bool = False  # black is 16 and white 235, as in video

    @property
    def is_hdr(self) -> bool:
        return self.transfer in (_pq, _hlg)

    @property
    def is_srgb(self) -> bool:
        same = np.allclose(self.primaries, REC_709, atol=1e-3)
        return same and self.transfer is to_linear and not self.narrow_range

    @property
    def to_rec_709(self) -> NDArray:
        """The matrix for light. White stays white."""
        own, target = (BRADFORD @ _to_xyz(x) for x in (self.primaries, REC_709))
        adapted = own * (target.sum(1) / own.sum(1))[:, None]
        return np.linalg.solve(target, adapted).astype(np.float32)

    def light(self, signal: NDArray) -> NDArray:
        return self.transfer(
            ((signal * 255 - 16) / 219).clip(0, 1) if self.narrow_range else signal
        )


def _to_xyz(primaries: Primaries) -> NDArray:
    x, y = np.reshape(primaries, (4, 2)).T
    *corners, white = np.column_stack([x, y, 1 - x - y])
    return np.transpose(corners) * np.linalg.solve(np.transpose(corners), white / white[1])


ADOBE_RGB = Encoding((0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *D65), power(563 / 256))
# By their numbers in ITU-T H.273. Both 0 and 2 mean that the file does not say.
_P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
_PRIMARIES: dict[int, Primaries] = {
    **dict.fromkeys((0, 1, 2), REC_709),
    4: (0.67, 0.33, 0.21, 0.71, 0.14, 0.08, *C),
    5: (0.64, 0.33, 0.29, 0.60, 0.15, 0.06, *D65),
    **dict.fromkeys((6, 7), (0.63, 0.34, 0.31, 0.595, 0.155, 0.07, *D65)),
    8: (0.681, 0.319, 0.243, 0.692, 0.145, 0.049, *C),
    9: (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, *D65),
    10: (1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3),
    11: (*_P3, 0.314, 0.351),
    12: (*_P3, *D65),
    22: (0.63, 0.34, 0.295, 0.605, 0.155, 0.077, *D65),
}
_TRANSFERS: dict[int, Transfer] = {
    **dict.fromkeys((0, 2, 13), to_linear),
    **dict.fromkeys((1, 6, 11, 12, 14, 15), _rec_709),
    **{4: power(2.2), 5: power(2.8), 8: linear, 16: _pq, 18: _hlg},
}


def from_cicp(primaries: int, transfer: int) -> Encoding:
    """Unknown codes give no primaries, which matters only if the picture is read as colour."""
    if primaries in _PRIMARIES and transfer in _TRANSFERS:
        return Encoding(_PRIMARIES[primaries], _TRANSFERS[transfer])
    return Encoding(())
