"""A coarse view of a picture, from which its light and its backdrop are judged."""

import numpy as np
from numpy.typing import NDArray

from texgen.images.arrays import Map, as_rgb, top_level

CELLS = 24  # along each side
SAMPLES = 16  # along each side of a cell


def thumbnail(levels: Map) -> Map:
    """Square, and not filtered, so that each cell keeps its contrast."""
    count = CELLS * SAMPLES
    rows, columns = ((2 * np.arange(count) + 1) * n // (2 * count) for n in levels.shape[:2])
    return as_rgb(levels[np.ix_(rows, columns)])


def cells(levels: Map) -> NDArray[np.float64]:
    """(CELLS, CELLS, samples, 3) of sRGB."""
    split = thumbnail(levels).reshape(CELLS, SAMPLES, CELLS, SAMPLES, 3).swapaxes(1, 2)
    return split.reshape(CELLS, CELLS, -1, 3) / top_level(levels)
