"""The sizes and loss weights of `texgen tile`."""

from dataclasses import dataclass

from texgen.train.runtime.loop import Budget


@dataclass(frozen=True)
class Preset:
    k: int  # the side of a source crop
    least_side: int  # of a stack
    width: int
    skips: bool
    features: str
    budget: Budget
    rate: float
    l1_weight: float
    style_weight: float


PRESETS = {
    "default": Preset(96, 64, 16, True, "shallow", Budget(None, 120), 1e-3, 1, 3),
    "paper": Preset(128, 256, 64, False, "vgg19", Budget(50_000), 2e-4, 10, 1),
}
