"""A texture's main colours, and their replacement. Mirrored in shaders/controls/recolouring.

Colours are compared and moved in Oklab, from Ottosson, "A perceptual color space for image
processing".
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import ImageColor

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.images import as_rgb, read_image, top_level
from texgen.images.encodings import from_linear, to_linear

Array = NDArray[np.float64]
Triple = tuple[float, float, float]
FEWEST, MOST = 3, 6
TO_CONES = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
TO_LAB = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
)
FROM_CONES, FROM_LAB = np.linalg.inv(TO_CONES), np.linalg.inv(TO_LAB)
EMPHASIS = np.array([1.0, 2.0, 2.0])  # a change of hue tells constituents apart better than shade
CLOSE_ENOUGH = 0.06  # the RMS distance to the nearest swatch at which no more are added
LEAST_DISTANCE = 1e-4  # squared
STUDIED_PIXELS = 8192


def to_oklab(srgb: ArrayLike) -> Array:
    return np.cbrt(to_linear(np.asarray(srgb, float)) @ TO_CONES.T) @ TO_LAB.T


def from_oklab(lab: Array) -> Array:
    return from_linear((lab @ FROM_LAB.T) ** 3 @ FROM_CONES.T)


def main_colours(srgb: ArrayLike, count: int | None = None) -> tuple[Triple, ...]:
    """Of (N, 3) colours, the darkest first, by k-means from a start that is not random."""
    points = to_oklab(srgb) * EMPHASIS
    centres = points.mean(0, keepdims=True)
    while True:
        for _ in range(12):
            squared = np.square(centres).sum(1)[:, None] - 2 * centres @ points.T
            owned = squared.argmin(0) == np.arange(len(centres))[:, None]
            centres = (owned @ points + 1e-9 * centres) / (owned.sum(1, keepdims=True) + 1e-9)
        errors = squared.min(0) + np.square(points).sum(1)
        is_close = not count and len(centres) >= FEWEST and errors.mean() < CLOSE_ENOUGH**2
        if is_close or len(centres) == (count or MOST):
            found = from_oklab(centres[centres[:, 0].argsort()] / EMPHASIS)
            return tuple(read_colour(hexadecimal(x)) for x in found)
        centres = np.vstack([centres, points[errors.argsort()[len(points) * 98 // 100]]])


def photo_colours(path: PathLike, count: int) -> tuple[Triple, ...]:
    levels = as_rgb(read_image(path))
    pixels = levels.reshape(-1, 3)[
        np.random.default_rng(0).integers(levels[..., 0].size, size=STUDIED_PIXELS)
    ]
    return main_colours(pixels / top_level(levels), count)


def recoloured(srgb: ArrayLike, swatches: Sequence[Triple], wanted: Sequence[Triple]) -> Array:
    """Each colour moves as the swatches near it do, so its difference from them stays."""
    lab, own = to_oklab(srgb), to_oklab(swatches)
    weights = (np.square((lab[:, None] - own) * EMPHASIS).sum(2) + LEAST_DISTANCE) ** -2
    return from_oklab(lab + weights @ (to_oklab(wanted) - own) / weights.sum(1, keepdims=True))


def hexadecimal(srgb: Any) -> str:
    return "#" + "".join(f"{round(255 * part):02x}" for part in srgb)


def read_colour(colour: Any) -> Triple:
    """From a name, #rrggbb or three numbers up to 1. Anything else raises `ValueError`."""
    text = colour.strip() if isinstance(colour, str) else hexadecimal(colour)
    if not (isinstance(colour, str) or (len(colour), len(text)) == (3, 7)):
        raise ValueError(text)
    red, green, blue = (round(level / 255, 5) for level in ImageColor.getrgb(text)[:3])
    return red, green, blue


def read_replacements(given: Any) -> dict[int, Triple]:
    """By the swatch's number from 1. `given` is such a mapping, or like "1=green,3=#ffd700"."""
    try:
        if not isinstance(given, Mapping):
            given = {} if given == "none" else dict(x.split("=") for x in given.split(","))
        found = {int(number): read_colour(colour) for number, colour in given.items()}
        if all(1 <= number <= MOST for number in found):
            return dict(sorted(found.items()))
    except (ValueError, TypeError, AttributeError, OverflowError):
        pass
    raise TexgenError(
        f"Cannot read the colours {given!r}. Write them like 1=green,3=#ffd700, "
        "with the numbers that `texgen info` shows."
    )


def written_replacements(given: Any) -> str:
    return ",".join(f"{n}={hexadecimal(x)}" for n, x in read_replacements(given).items()) or "none"
