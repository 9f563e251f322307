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
# Light is noticed by either pair: its stops, and its spread over that of the material's patches.
NOTICED = ((0.3, 2.5), (0.65, 1.0))
PATCH_CELLS = 4


def uneven_stops(levels: Map) -> float | None:
    """From the dim side to the bright one, if that looks like light and not like the material."""
    stops = _stops(levels)
    weights = _fit(stops, JUDGED_DEGREE)
    for curve in ((0, 2), (2, 0)):  # a lens or a lamp darkens the edges, and never the middle
        weights[curve] = min(weights[curve], 0)
    light, side = _surface(weights, stops.shape), CELLS // PATCH_CELLS
    patches = (stops - light).reshape(side, PATCH_CELLS, side, PATCH_CELLS).mean((1, 3)).std()
    span = float(np.ptp(np.percentile(light, [2, 98])))
    return span if any(span > x and light.std() > y * patches for x, y in NOTICED) else None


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
