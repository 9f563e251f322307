"""The two forms of a picture in memory. Both have the top row first."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Map = NDArray[np.unsignedinteger]  # (H, W, C) of uint8 or uint16: grey or RGB, then any alpha
Pixels = NDArray[np.float32]  # (H, W, 3) of sRGB in [0, 1]
BAND_PIXELS = 2**20


def top_level(levels: Map) -> int:
    return int(np.iinfo(levels.dtype).max)


def split_alpha(levels: Map) -> list[Map]:
    """The colour and the alpha, which may have no channels."""
    return np.split(levels, [1 if levels.shape[2] < 3 else 3], 2)


def as_rgb(levels: Map) -> Map:
    return levels[..., :3] if levels.shape[2] >= 3 else levels[..., :1].repeat(3, 2)


def eight_bit(levels: Map) -> Map:
    if levels.dtype == np.uint8:
        return levels
    return ((np.minimum(levels, 65535 - 128) + 128) // 257).astype(np.uint8)


def bands(levels: NDArray) -> Iterator[slice]:
    """Runs of rows, so that work in floats needs little memory."""
    rows = max(BAND_PIXELS // levels.shape[1], 1)
    return (slice(top, top + rows) for top in range(0, len(levels), rows))


def thinned(levels: Map) -> Map:
    """Enough pixels for statistics. The step is odd, so as not to fall in with a pattern."""
    step = max(levels.shape[:2]) // 256 | 1
    return levels[::step, ::step]


def to_image(pixels: Pixels) -> Image.Image:
    return Image.fromarray((np.clip(pixels, 0, 1) * 255).round().astype(np.uint8))
