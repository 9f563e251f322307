"""Finds and removes uneven light: a smooth gain, fitted to the photo's brightness."""

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from texgen.images.arrays import Map, bands, split_alpha, top_level
from texgen.images.cells import CELLS, cells
from texgen.images.encodings import from_linear, to_linear

LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
DARKEST = 1e-3
REMOVED_DEGREE = 4  # follows a vignette or a soft shadow, and leaves the material's patches
JUDGED_DEGREE = 2
NOTICED_STOPS = 0.3
NOTICED_CONTRAST = 0.75  # of the light's spread over that of the material's own patches


def uneven_stops(levels: Map) -> float | None:
    """From the dim side to the bright one, if that looks like light and not like the material."""
    stops = _stops(levels)
    light = _surface(_fit(stops, JUDGED_DEGREE), stops.shape)
    span = float(np.ptp(np.percentile(light, [2, 98])))
    is_light = span > NOTICED_STOPS and light.std() > NOTICED_CONTRAST * (stops - light).std()
    return span if is_light else None


def flattened(levels: Map) -> Map:
    stops = _stops(levels)
    weights, top = _fit(stops, REMOVED_DEGREE), top_level(levels)
    linear = to_linear(np.arange(top + 1, dtype=np.float32) / top)
    result = levels.copy()
    shade = split_alpha(result)[0]
    for rows in bands(levels):
        gain = 2 ** (stops.mean() - _surface(weights, levels.shape, rows)).astype(np.float32)
        shade[rows] = (from_linear(linear[shade[rows]] * gain[..., None]) * top).round()
    return result


def _stops(levels: Map) -> NDArray:
    return np.log2(to_linear(cells(levels)).mean(2) @ LUMINANCE + DARKEST)


def _fit(stops: NDArray, degree: int) -> NDArray:
    """Weights of Legendre polynomials in y and x. On a grid each axis is solved by itself."""
    inverse = np.linalg.pinv(_basis(CELLS, degree))
    orders = np.arange(degree + 1)
    return inverse @ stops @ inverse.T * (orders[:, None] + orders <= degree)


def _surface(weights: NDArray, shape: tuple[int, ...], rows: slice = slice(None)) -> NDArray:
    down, across = (_basis(side, len(weights) - 1) for side in shape[:2])
    return down[rows] @ weights @ across.T


def _basis(count: int, degree: int) -> NDArray:
    return legvander((2 * np.arange(count) + 1) / count - 1, degree)
