"""The sizes and loss weights of the presets of `texgen tile` that train."""

from collections.abc import Callable
from dataclasses import dataclass

from torch import Tensor

from texgen.train.losses.gram import relative_gram_error, weighted_gram_error
from texgen.train.runtime.progress import Budget


@dataclass(frozen=True)
class Preset:
    k: int  # the side of a source crop
    reduction: int  # the networks see the maps at the resolution over this
    width: int
    fits_range: bool  # the networks' -1 to 1 is the stack's own range, and not black to white
    features: str
    budget: Budget
    rate: float
    adversarial_weight: float
    l1_weight: float
    style_weight: float
    style_error: Callable[[list[Tensor], list[Tensor]], Tensor]


PRESETS = {
    "small": Preset(
        k=48,
        reduction=2,
        width=24,
        fits_range=True,
        features="shallow",
        budget=Budget(None, 780),
        rate=1.5e-3,
        adversarial_weight=0.5,
        l1_weight=1,
        style_weight=3,
        style_error=relative_gram_error,
    ),
    "paper": Preset(
        k=128,
        reduction=1,
        width=64,
        fits_range=False,
        features="vgg19",
        budget=Budget(50_000),
        rate=2e-4,
        adversarial_weight=1,
        l1_weight=10,
        style_weight=1,
        style_error=weighted_gram_error,
    ),
}
