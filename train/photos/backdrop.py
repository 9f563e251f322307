"""Finds what lies around the material in a photo: a table, a border, the sky."""

import numpy as np
from numpy.typing import NDArray

from texgen.images import Map
from texgen.images.cells import CELLS, cells
from texgen.train.photos.holes import Box, largest_box

# The least difference that counts, in red, green, blue and the logarithm of contrast.
LEAST_SPREADS = np.array([0.02, 0.02, 0.02, 0.2])
ODD_SPREADS = 4.0
ODD_SHARE = 0.8  # of a line of cells along the border


def material_box(levels: Map) -> Box | None:
    """None unless a whole side of the photo is unlike its middle."""
    samples = cells(levels)
    features = np.dstack([samples.mean(2), np.log(samples.mean(3).std(2) + 0.004)])
    quarter = CELLS // 4
    middle = features[quarter:-quarter, quarter:-quarter].reshape(-1, 4)
    low, usual, high = np.percentile(middle, [16, 50, 84], axis=0)
    odd = (
        np.abs(features - usual) > ODD_SPREADS * np.maximum((high - low) / 2, LEAST_SPREADS)
    ).any(2)
    outside = np.zeros_like(odd)
    for turn in range(4):
        reach = np.rot90(odd, turn).cumprod(0).astype(bool)  # from this side inwards
        if reach[0].mean() > ODD_SHARE:
            outside |= np.rot90(reach, -turn)
    if not outside.any():
        return None
    left, top, width, height = largest_box(~_grown(outside))
    scale = np.array(levels.shape[1::-1] * 2) / CELLS
    left, top, width, height = (np.array([left, top, width, height]) * scale).astype(int).tolist()
    return (left, top, width, height) if width and height else None


def _grown(mask: NDArray) -> NDArray:
    """A cell that the backdrop only touches may still look like the material."""
    padded = np.pad(mask, 1)
    return mask | padded[2:, 1:-1] | padded[:-2, 1:-1] | padded[1:-1, 2:] | padded[1:-1, :-2]
