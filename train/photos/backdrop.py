"""Finds what lies around the material in a photo: a table, a hand, a border, the sky."""

import numpy as np
from numpy.typing import NDArray

from texgen.images import Map
from texgen.images.cells import CELLS, cells
from texgen.train.photos.holes import Box, largest_box

# The least difference that counts, in logarithms: of the brightness, two hues and the contrast.
LEAST_SPREADS = np.array([0.09, 0.02, 0.02, 0.2])
ODD_SPREADS = 4.5
LEAST_SHARE = 0.035  # of the photo. Less is a stone or a stain
MOST_STRAYS = 0.02  # of the rest may be as odd, or the material is simply uneven


def material_box(levels: Map) -> Box | None:
    """None unless something reaches in from the border that is unlike the middle."""
    samples = cells(levels) + 0.03
    red, green, blue = np.log(samples.mean(2)).transpose(2, 0, 1)
    contrast = np.log(np.log(samples.mean(3)).std(2) + 0.01)
    features = np.dstack([green, red - green, blue - green, contrast])
    margin = CELLS * 7 // 24
    middle = features[margin:-margin, margin:-margin].reshape(-1, 4)
    low, usual, high = np.percentile(middle, [16, 50, 84], axis=0)
    spreads = np.maximum((high - low) / 2, LEAST_SPREADS)
    odd = (np.abs(features - usual) > ODD_SPREADS * spreads).any(2)
    outside = odd & ~np.pad(np.ones((CELLS - 2, CELLS - 2), bool), 1)
    for _ in range(2 * CELLS):
        outside = _grown(outside) & odd
    sides = [np.rot90(outside, turn)[0].mean() for turn in range(4)]
    is_large = outside.mean() > LEAST_SHARE and (max(sides) > 0.8 or _is_compact(outside))
    if not is_large or odd[~outside].mean() > MOST_STRAYS:
        return None
    left, top, width, height = largest_box(~_grown(outside))
    scale = np.array(levels.shape[1::-1] * 2) / CELLS
    left, top, width, height = (np.array([left, top, width, height]) * scale).astype(int).tolist()
    return (left, top, width, height) if width and height else None


def _is_compact(mask: NDArray) -> bool:
    return bool((~_grown(~mask)).sum() > 0.4 * mask.sum())


def _grown(mask: NDArray) -> NDArray:
    """A cell that the backdrop only touches may still look like the material."""
    padded = np.pad(mask, 1)
    return mask | padded[2:, 1:-1] | padded[:-2, 1:-1] | padded[1:-1, 2:] | padded[1:-1, :-2]
