"""Recognises tangent-space normal maps, and restores those that were saved in other forms."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from texgen.images import Map, as_rgb, eight_bit, top_level
from texgen.images.arrays import bands, thinned
from texgen.images.encodings import from_linear, to_linear

SURE_CORRELATION = 0.2  # a painted map may have no surface behind it, and then says nothing
EMPTY_SPREAD = 0.03  # of a channel from -1 to 1 that holds nothing, after JPEG
LEAST_CURVED_LEAN = 0.2  # the sRGB curve moves a flat normal's x and y to 0.47
SURFACE_CORRELATION = 0.5  # which no photo's channels reach


def looks_like_normals(levels: Map) -> bool:
    """Strict enough that no photo passes, however blue it is."""
    if levels.shape[2] < 3:
        return False
    if (plain := without_curve(levels)) is not levels and abs(curl(plain)) > SURFACE_CORRELATION:
        levels = plain
    x, y, z = _vectors(levels)
    if max(abs(x.mean()), abs(y.mean())) > 0.04 + 0.8 * max(x.std(), y.std()):
        return False
    if z.mean() < -0.85:
        fits = min(x.std(), y.std()) > 0.01
    else:
        fits = (z.mean() > 0.5 and _are_unit(x, y, z)) or _are_steep(levels)
    return bool(fits) and not _is_shaded(levels)


def without_curve(levels: Map) -> Map:
    """The same map, unless the sRGB curve or its inverse went over it.

    A surface comes back to its own level, so its slopes average zero. A curve moves both alike.
    """
    top, lean = top_level(levels), _vectors(levels)[:2].mean(1)
    if levels.shape[2] < 3 or np.abs(lean).min() < LEAST_CURVED_LEAN or lean.prod() < 0:
        return levels
    undo = to_linear if lean[0] > 0 else from_linear
    table = (undo(np.arange(top + 1) / top) * top).round().astype(levels.dtype)
    if np.abs(_vectors(table[thinned(levels)])[:2].mean(1)).max() > np.abs(lean).min() / 2:
        return levels
    return np.dstack([table[levels[..., :3]], levels[..., 3:]])


def _are_unit(x: NDArray, y: NDArray, z: NDArray) -> bool:
    return bool((np.abs(np.sqrt(x * x + y * y + z * z) - 0.95) < 0.25).mean() > 0.8)


def _are_steep(levels: Map) -> bool:
    """However little blue they have, unit vectors that face up and have no curl are normals."""
    x, y, z = _vectors(levels)
    faces_up = (z > -EMPTY_SPREAD).mean() > 0.95
    return bool(faces_up and _are_unit(x, y, z) and abs(curl(levels)) > SURE_CORRELATION)


def _is_shaded(levels: Map) -> bool:
    """Light and shade move a photo's channels together. So does JPEG, but only in fine detail."""
    image = Image.fromarray(eight_bit(levels[:2048, :2048, :3])).reduce(min(8, *levels.shape[:2]))
    x, y, z = _vectors(np.asarray(image))
    return correlation(x, y) > 0.75 and (z.mean() < 0 or correlation(x + y, z) > 0.6)


def completed(levels: Map) -> tuple[Map, str] | None:
    """With x, y and z, and the channels that held x and y if z is rebuilt. None for other data."""
    if levels.shape[2] == 1:
        return None
    pair = _stored_pair(levels)
    sampled = _vectors(levels if pair is None else levels[..., [*pair, 0]])
    if max(abs(sampled[0].mean()), abs(sampled[1].mean())) > 0.5:
        return None
    if pair is None:
        return (levels, "") if sampled[2].mean() > 0.3 or _are_steep(levels) else None
    whole, half = levels[..., [*pair, 0]], np.float32(top_level(levels) / 2)
    for rows in bands(whole):
        leaning = np.square(whole[rows, :, :2] / half - 1).sum(2)
        whole[rows, :, 2] = ((np.sqrt((1 - leaning).clip(0)) + 1) * half).round()
    names = ("grey", "alpha") if levels.shape[2] == 2 else ("red", "green", "blue", "alpha")
    return whole, " and ".join(names[channel] for channel in pair)


def _stored_pair(levels: Map) -> tuple[int, int] | None:
    if levels.shape[2] == 2:
        return (1, 0) if abs(curl(levels, 1, 0)) > abs(curl(levels)) else (0, 1)
    x, y, z = _vectors(levels)
    if levels.shape[2] == 4 and abs(x.mean()) > 0.9:  # DXT5nm
        return 3, 1
    unused = z.mean() < -0.85 or (z.std() < EMPTY_SPREAD and abs(z.mean()) < 0.1)
    white = z.min() == 1 and np.square([x, y]).sum(0).mean() > 0.01
    return (0, 1) if unused or white else None


def curl(levels: Map, across: int = 0, up: int = 1) -> float:
    """The slopes of a real surface have no curl: this is near -1 if green is up, or else 1."""
    x, y = (levels[:1024, :1024, channel].astype(np.float32) for channel in (across, up))
    if min(x.shape) < 2:
        return 0.0
    return correlation(np.gradient(x, axis=0), np.gradient(y, axis=1))


def _vectors(levels: Map) -> NDArray:
    """(3, some pixels), from -1 to 1."""
    return as_rgb(thinned(levels)).reshape(-1, 3).T / (top_level(levels) / 2) - 1


def correlation(first: NDArray, second: NDArray) -> float:
    spread = float(first.std() * second.std())
    together = float(((first - first.mean()) * (second - second.mean())).mean())
    return together / spread if spread > 1e-9 else 0.0
