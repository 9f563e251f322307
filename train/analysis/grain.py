"""What kind of direction a photo has, and where its board lay in the trunk."""

import colorsys
import math

import torch
from torch import Tensor
from torch.nn import functional

from texgen.models.planes import Planes
from texgen.train.analysis.lattice import Lattice
from texgen.train.analysis.slicing import centred_points, grain_frame
from texgen.train.analysis.spectrum import BAND_PERIODS, alignment, find_grain

# Of `alignment`. One photo cannot show whether its lines are fibres or the edges of sheets, so
# these go by what such materials are usually like.
FIBROUS, WOODEN, WOODEN_IN_ANY_COLOUR = 0.38, 0.58, 0.8
WOOD_HUES, WOOD_SATURATION = (5, 50), 0.2
LEAST_STRAIGHTNESS = 0.8
MOST_PLANKS = 12
STRIPS = 16
FLAT_SAWN = 1.15  # how much more the grain leans in the arches than in the median strip


def is_wood(photo: Tensor, planes: Planes) -> bool:
    """Straight lines, down to the finest, in the colours of wood unless they leave no doubt."""
    fine = _mean_alignment(photo, planes, BAND_PERIODS[:3])
    return fine > (WOODEN if _is_brown(photo) else WOODEN_IN_ANY_COLOUR) and _is_straight(photo)


def are_rings(photo: Tensor, lattice: Lattice) -> bool:
    """Whether a pattern's rows are only even growth rings: narrower than planks, and unbroken."""
    narrow = float(lattice.basis[1].norm()) * min(photo.shape[1:]) > MOST_PLANKS
    unbroken = _mean_alignment(photo, find_grain(photo), BAND_PERIODS[:3]) > WOODEN_IN_ANY_COLOUR
    return narrow and unbroken and _is_brown(photo)


def is_fibrous(photo: Tensor, planes: Planes) -> bool:
    """What grows is brown or stands upright. What settles lies level, or was folded."""
    grown = _is_brown(photo) or planes.grain_degrees == 90
    return grown and _mean_alignment(photo, planes, BAND_PERIODS) > FIBROUS and _is_straight(photo)


def pith_places(photo: Tensor, planes: Planes) -> list[tuple[float, float, float]]:
    """Points on the pith, the likeliest first, where the photo is the unit square of z = 0.

    A cut runs along the rings where it passes closest to the pith, so there its lines lean most.
    A board without such a strip was sawn towards the pith, which then lies beside it.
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
    trials = [(arches, 0.25), (arches, 0.12), (arches, 0.6)]
    if leans.max() < FLAT_SAWN * leans.median():
        trials.insert(0, (math.copysign(0.6, arches), 0.2))
    x, y = frame[1].tolist()
    return [(0.5 + offset * x, 0.5 + offset * y, -depth) for offset, depth in trials]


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
