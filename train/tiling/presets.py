"""The sizes and loss weights of `texgen tile`."""

from collections.abc import Callable
from dataclasses import dataclass

from torch import Tensor

from texgen.train.losses.gram import relative_gram_error, squared_gram_error
from texgen.train.runtime.options import Budget
from texgen.train.tiling.expanding import ExpandingMaker
from texgen.train.tiling.maker import Maker
from texgen.train.tiling.mending import MendingMaker


@dataclass(frozen=True)
class Preset:
    maker: type[Maker]
    k: int  # the side of a source crop
    least_side: int  # of a stack
    width: int
    features: str
    budget: Budget
    rate: float
    l1_weight: float
    style_weight: float
    style_error: Callable[[list[Tensor], list[Tensor]], Tensor]


PRESETS = {
    "default": Preset(
        MendingMaker, 96, 64, 16, "shallow", Budget(None, 120), 1e-3, 1, 3, relative_gram_error
    ),
    "paper": Preset(
        ExpandingMaker, 128, 256, 64, "vgg19", Budget(50_000), 2e-4, 10, 1, squared_gram_error
    ),
}
