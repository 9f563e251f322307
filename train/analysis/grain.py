"""What kind of direction a photo has, and where its board lay in the trunk."""

import colorsys
import math

import torch
from torch import Tensor
from torch.nn import functional

from texgen.models.planes import Planes
from texgen.train.analysis.slicing import centred_points, grain_frame
from texgen.train.analysis.spectrum import BAND_PERIODS, alignment

# Of `alignment`. One photo cannot show whether its lines are fibres or the edges of sheets, so
# this goes by what such materials are usually like.
FIBROUS = 0.38
WOOD_HUES, WOOD_SATURATION = (5, 50), 0.2
LEAST_STRAIGHTNESS = 0.8
Point = tuple[float, float, float]
STRIPS = 16
RIFT_DISTANCE = 1.2  # from the origin, across the grain and in depth
FLAT_SAWN = 1.2  # how much more the grain leans in the arches than in the median strip


def is_fibrous(photo: Tensor, planes: Planes) -> bool:
    """What grows is brown or stands upright. What settles lies level, or was folded."""
    grown = _is_brown(photo) or planes.grain_degrees == 90
    return grown and _mean_alignment(photo, planes, BAND_PERIODS) > FIBROUS and _is_straight(photo)


def rift_pith(planes: Planes) -> Point:
    """Far off, on a diagonal, as in rift-sawn stock.

    The rings then cross the photo and each side of a block about the origin at a slant, so none of
    those shows arches.
    """
    across = grain_frame(planes, 2)[1]
    x, y = (-math.copysign(RIFT_DISTANCE, float(across.sum())) * across).tolist()
    return x, y, -RIFT_DISTANCE


def arched_piths(photo: Tensor, planes: Planes) -> list[Point]:
    """Points on the pith, where the photo is the unit square of z = 0. None if it has no arches.

    A cut runs along the rings where it passes closest to the pith, so there its lines lean most.
    """
    frame, slopes = grain_frame(planes, 2), _slopes(photo, 1)
    along, across = (frame @ slopes.flatten(1)).square()
    places = centred_points(
        torch.eye(2)[None], torch.tensor([1 / photo.shape[2]]), slopes.shape[1:]
    )
    offsets = places[0] @ frame[1]
    strips = offsets.argsort().tensor_split(STRIPS)
    leans = torch.stack(
        [(along[strip].mean() / (across[strip].mean() + 1e-12)).sqrt() for strip in strips]
    )
    leans = functional.avg_pool1d(leans[None], 3, 1, 1, count_include_pad=False)[0]
    arches = float(offsets[strips[int(leans.argmax())]].mean())
    x, y = (0.5 + arches * frame[1]).tolist()
    return [
        (x, y, -depth) for depth in (0.25, 0.12, 0.6) if leans.max() > FLAT_SAWN * leans.median()
    ]


def _mean_alignment(photo: Tensor, planes: Planes, periods: tuple[int, ...]) -> float:
    return sum(alignment(photo, planes, period) for period in periods) / len(periods)


def _is_brown(photo: Tensor) -> bool:
    hue, saturation, _ = colorsys.rgb_to_hsv(*photo.mean((1, 2)).tolist())
    return WOOD_HUES[0] < 360 * hue < WOOD_HUES[1] and saturation > WOOD_SATURATION


def _is_straight(photo: Tensor) -> bool:
    """Whether the directions of its parts agree."""
    x, y = _slopes(photo, 2)
    tensors = functional.avg_pool2d(torch.stack([x * x - y * y, 2 * x * y, x * x + y * y]), 16, 8)
    directions = tensors[:2] / (tensors[2] + 1e-12)
    return bool(directions.mean((1, 2)).norm() > LEAST_STRAIGHTNESS * directions.norm(dim=0).mean())


def _slopes(photo: Tensor, reduction: int) -> Tensor:
    """Of the blurred brightness, to the right and upwards."""
    grey = functional.avg_pool2d(photo.mean(0)[None], reduction)
    down, right = torch.gradient(functional.avg_pool2d(functional.avg_pool2d(grey, 2, 1), 2, 1)[0])
    return torch.stack([right, -down])
