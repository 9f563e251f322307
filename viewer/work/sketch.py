"""Classical noise with a photo's tones and grain, shown until training has a model to show."""

import numpy as np
from PIL import Image

from texgen.images import Map
from texgen.shading.templates import render

SIDE = 256
TONES = 8
COARSEST = 4  # cells across the photo
MOST_STRETCH = 12.0


def sketch_of(photo: Map) -> str:
    """GLSL. It takes no PyTorch, and so comes seconds sooner."""
    pixels = np.asarray(Image.fromarray(photo).resize((SIDE, SIDE)), float) / 255
    colours = pixels.reshape(-1, 3)
    order = colours.sum(1).argsort()
    tones = [part.mean(0) for part in np.array_split(colours[order], TONES)]
    level, cells, octaves = pixels.mean(2), SIDE, []
    while cells >= COARSEST:
        coarser = level.reshape(cells // 2, 2, cells // 2, 2).mean((1, 3))
        band = level - coarser.repeat(2, 0).repeat(2, 1)
        down, across = (np.square(np.diff(level, axis=axis)).mean() + 1e-9 for axis in (0, 1))
        stretch = np.clip(across / down, 1 / MOST_STRETCH, MOST_STRETCH)
        rates = cells * np.array([min(stretch, 1), min(1 / stretch, 1), 1])
        octaves.append((rates, band.std() / (pixels.mean(2).std() + 1e-9)))
        level, cells = coarser, cells // 2
    return render("viewer/sketch", tones=tones, octaves=octaves)
