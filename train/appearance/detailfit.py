"""Measures a photo's detail below a texel, or infers it from the finest that the photo has."""

from typing import NamedTuple, Self

import torch
from torch import Tensor

from texgen.appearance.detail import GAIN_DECAY, LACUNARITY, Detail
from texgen.images import Map
from texgen.models.planes import Planes
from texgen.train.appearance.priors import Prior
from texgen.train.appearance.relief import band, slopes
from texgen.train.photos.exemplar import resized

STUDIED_SIDE = 768
FIRST_BLUR = 0.45  # in texels: it takes away what the first octave is to add
CONTINUED = 0.7  # the first octave's gain, over that of the band above it
MEDIAN_TO_SPREAD = 1.7
GAINS, LONGEST = (0.002, 0.045), 10.0


class Original(NamedTuple):
    """The middle of a photo, before it was reduced."""

    pixels: Tensor
    per_texel: float

    @classmethod
    def of(cls, photo: Map, texels: int) -> Self:
        top, left = (max(side - STUDIED_SIDE, 0) // 2 for side in photo.shape[:2])
        part = photo[top : top + STUDIED_SIDE, left : left + STUDIED_SIDE]
        return cls(resized(part, (part.shape[1], part.shape[0])), photo.shape[1] / texels)


def fitted_detail(original: Original, planes: Planes, prior: Prior) -> Detail:
    brightness = original.pixels.mean(0)
    response = 0.4 + 1.2 * float(brightness.mean())  # of the colour, to a gain

    def octave(index: int) -> Tensor:
        blur = FIRST_BLUR * original.per_texel / LACUNARITY**index
        return band(brightness, blur / LACUNARITY, blur)[4:-4, 4:-4] / response

    finest = octave(-1)
    gains = [_spread(finest) * CONTINUED / GAIN_DECAY]
    for index in range(3):
        is_there = original.per_texel >= 1.5 * LACUNARITY**index
        finest = octave(index) if is_there else finest
        gains.append(_spread(finest) if is_there else gains[-1] * GAIN_DECAY)
    first, second, third = (round(min(max(x, GAINS[0]), GAINS[1]), 4) for x in gains[1:])
    stretch = _stretch(finest, planes) if planes.directed or planes.grain_degrees else 1.0
    stretch = max(stretch, LONGEST / 2) if prior.has_fibres and planes.grained else stretch
    return Detail((first, second, third), stretch, planes.grain_degrees, prior.crystals)


def _spread(octave: Tensor) -> float:
    """By the median, since edges and veins get their detail from the warp and not from a gain."""
    return MEDIAN_TO_SPREAD * float(octave.abs().median())


def _stretch(image: Tensor, planes: Planes) -> float:
    right, down = slopes(image)[:, 1:-1, 1:-1]
    angle = torch.tensor(planes.grain_radians)
    along, across = (
        right * angle.cos() - down * angle.sin(),
        right * angle.sin() + down * angle.cos(),
    )
    return round(float((across.var() / (along.var() + 1e-12)).clamp(1, LONGEST)), 2)
