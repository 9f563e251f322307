"""How a design starts and trains: as published, or as suits a short run. See docs/papers.md."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from texgen.train.styled.layers import RELU_GAIN


@dataclass(frozen=True)
class Rules:
    # The sampler.
    bins: int = 1
    slope: float = 0.0
    tanh: bool = True
    palette: Literal["plain", "photo", "opponent"] = "plain"
    encoder: Literal["strided", "pooling", "measures"] = "strided"
    changes: Literal["added", "logarithmic"] = "added"  # of the transforms, by a style
    # Its start.
    equalised: bool = False
    transforms: Literal["identity", "normal", "rotated"] = "identity"
    random_style: bool = False  # one photo's changes and constant input start in U(-1, 1)
    constant_gain: float = RELU_GAIN
    output_gain: float = 1.0
    noise_spread: float | None = None  # or else the one that keeps the layers' variance
    ridge_interval: int | None = None  # one unit in this many starts as half of a ridge
    calibration_batches: int = 0  # for a pooling encoder
    # The loss.
    gram: Literal["squared", "relative", "absolute", "ranked"] = "squared"
    blur_removed: float = 0.0  # from what a critic sees
    pooled_photos: int = 0  # up to this many are each compared whole with their recent slices
    spectrum_weight: float = 0.0  # beside pooled features
    histogram_weight: float = 0.0
    # The steps.
    variants: int = 0  # a space's photos are varied until there are about this many
    in_view: int = 0  # steps draw from this many of them at a time
    optimiser: Literal["adam", "soap"] = "adam"
    betas: tuple[float, float] = (0.9, 0.999)
    weight_decay: float = 0.0
    schedule: Literal["level", "decaying"] = "level"
    clip: float = math.inf
    adaptation_rate: float = 0.003


_SHORT = Rules(
    tanh=False,
    palette="photo",
    encoder="pooling",
    changes="logarithmic",
    equalised=True,
    transforms="rotated",
    constant_gain=0.2,  # a constant input only adds to the bias, which should start small
    output_gain=0.5,
    ridge_interval=3,
    calibration_batches=48,
    gram="relative",
    pooled_photos=64,  # with more, each is visited too seldom for its slices to be recent
    optimiser="soap",
    betas=(0.9, 0.99),
    schedule="decaying",
    clip=1.0,
    adaptation_rate=0.03,
)
SHORT = {
    "henzler": _SHORT,
    # Momentum would chase a critic that has already moved on.
    "gramgan": replace(
        _SHORT, bins=4, slope=0.2, gram="ranked", blur_removed=0.9, betas=(0.5, 0.99)
    ),
}
MEASURED = replace(
    _SHORT,
    slope=0.1,
    palette="opponent",
    encoder="measures",
    calibration_batches=0,
    pooled_photos=800,
    spectrum_weight=0.05,
    histogram_weight=0.03,
    variants=500,
    in_view=16,
)
PUBLISHED = {
    "henzler": Rules(random_style=True, weight_decay=1e-4),
    "gramgan": Rules(
        bins=4,
        slope=0.2,
        tanh=False,
        encoder="pooling",
        equalised=True,
        transforms="normal",
        noise_spread=1.0,
        gram="absolute",
        betas=(0.5, 0.999),
    ),
}
