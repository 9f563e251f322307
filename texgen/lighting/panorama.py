"""Equirectangular pictures: the top row looks up, and the middle column along -z."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
LUMINANCE = np.array([0.2126, 0.7152, 0.0722])


def directions(width: int) -> Floats:
    """(height, width, 3), of each texel's centre."""
    polar, azimuth = (np.mgrid[: width // 2, :width] + 0.5) * (2 * np.pi / width)
    level = np.sin(polar)
    return np.dstack([-level * np.sin(azimuth), np.cos(polar), level * np.cos(azimuth)])


def solid_angles(width: int) -> Floats:
    """(height, 1), of a texel in each row."""
    return -np.diff(np.cos(np.linspace(0, np.pi, width // 2 + 1)))[:, None] * (2 * np.pi / width)


def reduced(panorama: Floats, width: int) -> Floats:
    """By a whole factor, keeping all its light."""
    factor, weights = panorama.shape[1] // width, solid_angles(panorama.shape[1])[..., None]
    sums = (panorama * weights).reshape(width // 2, factor, width, factor, 3).sum((1, 3))
    return sums / solid_angles(width)[..., None]


def mean_luminance(panorama: Floats) -> float:
    return float((panorama @ LUMINANCE * solid_angles(panorama.shape[1])).sum() / (4 * np.pi))
