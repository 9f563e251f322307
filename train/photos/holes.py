"""A picture's transparent parts, whose colour means nothing and must not be learned."""

import numpy as np
from numpy.typing import NDArray

from texgen.images import Map, top_level
from texgen.images.arrays import split_alpha
from texgen.images.cropping import Box

Mask = NDArray[np.bool_]
CUT_OUT_SHARE = 0.7  # of a cut-out's pixels are clear or opaque
SEARCH_SIDE = 256
BOX_SHARE = 0.4  # of the visible pixels, for a box to be worth more than filling the holes
SHIFTS = 64


def visible(levels: Map) -> Mask | None:
    """None if all is. A smooth alpha holds data, such as gloss, and hides only where it is zero."""
    alpha, top = split_alpha(levels)[1], top_level(levels)
    if not alpha.size:
        return None
    is_cut_out = ((alpha < top // 20) | (alpha > top - top // 20)).mean() > CUT_OUT_SHARE
    mask = alpha[..., 0] > (alpha.max() // 2 if is_cut_out else 0)
    return None if mask.all() else mask


def visible_box(mask: Mask, least_side: int) -> Box:
    """A large one without holes, or else the one around all that is visible."""
    step = -(-max(mask.shape) // SEARCH_SIDE)
    rows, columns = (side // step for side in mask.shape)
    coarse = mask[: rows * step, : columns * step].reshape(rows, step, columns, step).all((1, 3))
    left, top, width, height = (part * step for part in largest_box(np.asarray(coarse)))
    if min(width, height) >= least_side and width * height >= BOX_SHARE * mask.sum():
        return left, top, width, height
    xs, ys = (np.flatnonzero(mask.any(axis)).tolist() for axis in (0, 1))
    return xs[0], ys[0], xs[-1] + 1 - xs[0], ys[-1] + 1 - ys[0]


def largest_box(mask: Mask) -> Box:
    """Of those that are true throughout."""
    best, heights = (0, 0, 0, 0), np.zeros(mask.shape[1], int)
    for bottom, row in enumerate(mask, 1):
        heights = (heights + 1) * row
        rising: list[tuple[int, int]] = []  # where each run of at least this height starts
        for x, height in enumerate([*heights.tolist(), 0]):
            start = x
            while rising and rising[-1][1] >= height:
                start, tall = rising.pop()
                if (x - start) * tall > best[2] * best[3]:
                    best = start, bottom - tall, x - start, tall
            rising.append((start, height))
    return best


def filled(levels: Map, mask: Mask) -> Map:
    """Holes get patches from elsewhere in the picture, since a blur would be learned too.

    Any alpha stays as it is.
    """
    result, known, random = levels.copy(), mask.copy(), np.random.default_rng(0)
    shade = split_alpha(result)[0]
    ys, xs = np.nonzero(~known)
    height, width = mask.shape
    for down, right in random.integers(mask.shape, size=(SHIFTS, 2)):
        sources = (ys + down) % height, (xs + right) % width
        found = known[sources]
        shade[ys[found], xs[found]] = shade[sources[0][found], sources[1][found]]
        known[ys[found], xs[found]] = True
        ys, xs = ys[~found], xs[~found]
    shade[ys, xs] = random.choice(shade[mask], len(ys))
    return result
