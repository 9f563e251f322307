"""Carries a crop from the resolution at which it was chosen to the source's."""

import math
from functools import partial

import numpy as np

from texgen.images import top_level
from texgen.maps.stacks import Stack
from texgen.train.tiling.seams.crops import Crop, Span

LINES = 256  # compared for each length


def enlarged_crop(crop: Crop, size: tuple[int, int], source: Stack) -> Crop:
    """Each length is matched again, since a fine weave can slip by half a thread in rounding."""
    spans = []
    for axis, (span, side) in enumerate(zip(crop, source.size, strict=True)):
        scale = side / size[axis]
        start, length, overlap = (int(value * scale) for value in span)
        reach = math.ceil(scale) if scale > 1 else 0
        lengths = range(length - reach, min(length + reach, side - start - overlap) + 1)
        nearby = [Span(start, length, overlap) for length in lengths]
        spans.append(min(nearby, key=partial(_difference, source, axis)))
    return Crop(*spans)


def _difference(source: Stack, axis: int, span: Span) -> float:
    total = 0.0
    for levels in source.maps.values():
        lines = levels.swapaxes(0, axis)[:, :: math.ceil(source.size[1 - axis] / LINES)]
        total += np.var((lines[span.head].astype(int) - lines[span.tail]) / top_level(levels))
    return total
