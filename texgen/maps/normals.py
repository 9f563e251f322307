"""Recognises tangent-space normal maps, completes those of two channels, and finds their green."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from texgen.images import Map, as_rgb, eight_bit, top_level
from texgen.images.arrays import bands, thinned

SURE_CORRELATION = 0.2  # a painted map may have no surface behind it, and then says nothing
EMPTY_SPREAD = 0.03  # of a channel from -1 to 1 that holds nothing, after JPEG


def looks_like_normals(levels: Map) -> bool:
    """Strict enough that no photo passes, however blue it is."""
    if levels.shape[2] < 3:
        return False
    x, y, z = _vectors(levels)
    if max(abs(x.mean()), abs(y.mean())) > 0.04 + 0.8 * max(x.std(), y.std()):
        return False
    if z.mean() < -0.85:
        fits = min(x.std(), y.std()) > 0.01
    else:
        lengths = np.sqrt(x * x + y * y + z * z)
        fits = z.mean() > 0.5 and (np.abs(lengths - 0.95) < 0.25).mean() > 0.8
    return bool(fits) and not _is_shaded(levels)


def _is_shaded(levels: Map) -> bool:
    """Light and shade move a photo's channels together. So does JPEG, but only in fine detail."""
    image = Image.fromarray(eight_bit(levels[:2048, :2048, :3])).reduce(min(8, *levels.shape[:2]))
    x, y, z = _vectors(np.asarray(image))
    return _correlation(x, y) > 0.75 and (z.mean() < 0 or _correlation(x + y, z) > 0.6)


def completed(levels: Map) -> tuple[Map, str] | None:
    """With x, y and z, and the channels that held x and y if z is rebuilt. None for other data."""
    if levels.shape[2] == 1:
        return None
    pair = _stored_pair(levels)
    sampled = _vectors(levels if pair is None else levels[..., [*pair, 0]])
    if max(abs(sampled[0].mean()), abs(sampled[1].mean())) > 0.5:
        return None
    if pair is None:
        return (levels, "") if sampled[2].mean() > 0.3 else None
    whole, half = levels[..., [*pair, 0]], np.float32(top_level(levels) / 2)
    for rows in bands(whole):
        leaning = np.square(whole[rows, :, :2] / half - 1).sum(2)
        whole[rows, :, 2] = ((np.sqrt((1 - leaning).clip(0)) + 1) * half).round()
    names = ("grey", "alpha") if levels.shape[2] == 2 else ("red", "green", "blue", "alpha")
    return whole, " and ".join(names[channel] for channel in pair)


def convention_of(normals: Map) -> str:
    return "directx" if _curl(normals, 0, 1) > SURE_CORRELATION else "opengl"


def _stored_pair(levels: Map) -> tuple[int, int] | None:
    if levels.shape[2] == 2:
        return (1, 0) if abs(_curl(levels, 1, 0)) > abs(_curl(levels, 0, 1)) else (0, 1)
    x, y, z = _vectors(levels)
    if levels.shape[2] == 4 and abs(x.mean()) > 0.9:  # DXT5nm
        return 3, 1
    unused = z.mean() < -0.85 or (z.std() < EMPTY_SPREAD and abs(z.mean()) < 0.1)
    white = z.min() == 1 and np.square([x, y]).sum(0).mean() > 0.01
    return (0, 1) if unused or white else None


def _curl(levels: Map, across: int, up: int) -> float:
    """The slopes of a real surface have no curl: this is near -1 if green is up, or else 1."""
    x, y = (levels[:1024, :1024, channel].astype(np.float32) for channel in (across, up))
    if min(x.shape) < 2:
        return 0.0
    return _correlation(np.gradient(x, axis=0), np.gradient(y, axis=1))


def _vectors(levels: Map) -> NDArray:
    """(3, some pixels), from -1 to 1."""
    return as_rgb(thinned(levels)).reshape(-1, 3).T / (top_level(levels) / 2) - 1


def _correlation(first: NDArray, second: NDArray) -> float:
    spread = float(first.std() * second.std())
    together = float(((first - first.mean()) * (second - second.mean())).mean())
    return together / spread if spread > 1e-9 else 0.0
