"""Makes many plausible materials of a few photos, so that a space learns more than those few."""

import math

import torch
from torch import Generator, Tensor
from torch.nn import functional

from texgen.train.analysis.palette import OPPONENTS

SIDE = 256  # at most. Statistics are taken from small patches, so more would only cost memory
MOST_OF_A_PHOTO = 6
ZOOM = 1.0  # in doublings, downwards as far as the photo's size allows, and a quarter as far up
FOCUS = 0.6  # the share of a band that is added or taken away
GAMMA = 0.6  # in the logarithm
INVERTED_SHARE = 0.25


def with_variants(photos: list[Tensor], total: int, least_side: int, seed: int) -> list[Tensor]:
    """The photos and their variants, shuffled, about `total` in all."""
    random = Generator().manual_seed(seed)
    each = min(total // len(photos), MOST_OF_A_PHOTO) - 1
    made = photos + [variant_of(x, least_side, random) for x in photos for _ in range(each)]
    return [made[index] for index in torch.randperm(len(made), generator=random)]


def variant_of(photo: Tensor, least_side: int, random: Generator) -> Tensor:
    def either_way() -> float:
        return 2 * float(torch.rand((), generator=random)) - 1

    side = min(photo.shape[1:])
    zoom = 2 ** (ZOOM * (0.625 * either_way() - 0.375))
    zoom = max(zoom, min(3 * least_side / side, 1))
    image = functional.interpolate(photo[None], scale_factor=zoom, mode="bicubic", antialias=True)
    top, left = (
        int(torch.randint(max(length - SIDE, 0) + 1, (), generator=random))
        for length in image.shape[2:]
    )
    image = image[0, :, top : top + SIDE, left : left + SIDE]
    for width in (3, 15):
        blurred = functional.avg_pool2d(image, width, 1, width // 2, count_include_pad=False)
        image = image + FOCUS * either_way() * (image - blurred)
    mean = image.mean((1, 2), keepdim=True)
    gains = torch.tensor([math.exp(0.4 * either_way()) for _ in OPPONENTS])
    gains[0] *= -1 if either_way() < 2 * INVERTED_SHARE - 1 else 1
    image = mean + torch.einsum("ab,bhw->ahw", OPPONENTS.T * gains @ OPPONENTS, image - mean)
    return image.clamp(0, 1) ** math.exp(GAMMA * either_way())
