"""The presets of the `henzler` and `gramgan` methods. docs/papers.md explains each departure."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import torch
from torch import Tensor

from texgen.base.checks import check_choice
from texgen.base.errors import TexgenError
from texgen.options.training import MethodOptions
from texgen.samplers.styled import StyledLayout
from texgen.train.analysis.bands import MEASURES
from texgen.train.backbones.features import FEATURE_NETWORKS
from texgen.train.runtime.progress import Budget
from texgen.train.styled.rules import MEASURED, PUBLISHED, SHORT, Rules


@dataclass(frozen=True)
class Design:
    """A space's file stores this, so a new field needs a default. Lengths are in texels."""

    method: str
    rules: Rules
    # The sampler.
    kinds: tuple[str, ...]
    channels: int
    octaves: int
    periods: tuple[float, float]  # of the first and the last octave, at the start
    constant: int
    widths: tuple[int, ...]
    learns_transforms: bool = True
    # A space's encoder, its code, and the hidden layers that expand the code.
    encoder: tuple[int, ...] = ()
    code: int = 0
    mapping: int = 0
    # The loss.
    features: str = ""
    critic: tuple[int, ...] = ()
    alpha: float = 0.0
    beta: float = 1.0
    penalty_weight: float = 10.0
    sparse_weight: float = 0.3  # of each stride but the first
    # Training.
    patch: int = 128
    strides: tuple[int, ...] = (1,)
    batch: int = 16  # patches at each stride
    rate: float = 0.0
    critic_rate: float = 0.0
    seconds: float = 0.0
    steps: int | None = None  # in place of the seconds

    @classmethod
    def read(cls, stored: dict[str, Any]) -> "Design":
        """Files of version 2 list no rules, and their `quick` names one of the two sets."""
        sizes = {name: value for name, value in stored.items() if name != "quick"}
        if "rules" in sizes:
            rules = Rules(**sizes.pop("rules"))
            return cls(**sizes, rules=rules)
        return cls(**sizes, rules=(SHORT if stored.get("quick") else PUBLISHED)[stored["method"]])

    @property
    def budget(self) -> Budget:
        return Budget(self.steps, self.seconds)

    @property
    def measures(self) -> bool:
        """Whether a photo's code is measured, and not made by a network from its patches."""
        return self.rules.encoder == "measures"

    def loss_record(self) -> dict[str, str | float]:
        """The choices of loss that a user can make."""
        return (
            {"alpha": self.alpha, "beta": self.beta} if self.critic else {"features": self.features}
        )

    def weighted_sum(self, losses: Iterable[Tensor]) -> Tensor:
        """Of one loss for each stride."""
        first, *sparse = losses
        return first + self.sparse_weight * torch.stack(sparse).mean() if sparse else first

    def layout(self, dims: int, first_salt: int = 0) -> StyledLayout:
        return StyledLayout(
            kinds=self.kinds,
            channels=self.channels,
            salts=tuple(range(first_salt, first_salt + self.octaves)),
            bins=self.rules.bins,
            constant=self.constant,
            widths=self.widths,
            slope=self.rules.slope,
            tanh=self.rules.tanh,
            dims=dims,
        )


def _small(paper: Design) -> Design:
    short = replace(paper, rules=SHORT[paper.method], strides=(1, 5))
    return replace(short, kinds=("lerp",), channels=4, encoder=(16, 32, 48))


HOUR = 3600.0
_CRITIC = (32, 64, 128, 256, 256, 512, 512)

_HENZLER_PAPER = Design(
    "henzler",
    PUBLISHED["henzler"],
    kinds=("nearest", "lerp"),
    channels=3,
    octaves=8,
    periods=(64, 0.5),
    constant=64,
    widths=(128,) * 5,
    encoder=(32, 64, 128, 256, 256, 256),
    code=8,
    features="vgg19",
    rate=1e-4,
    seconds=4 * HOUR,
)
_HENZLER = replace(
    _small(_HENZLER_PAPER),
    periods=(96, 1.4),
    constant=32,
    widths=(32,) * 3,
    code=16,
    features="resnet18",
    patch=48,
    batch=3,
    rate=0.015,
    seconds=300,
)
_PERLIN_T = replace(_HENZLER, channels=3, constant=1, widths=())

_GRAMGAN_PAPER = Design(
    "gramgan",
    PUBLISHED["gramgan"],
    kinds=("gaussian",),
    channels=1,
    octaves=16,
    periods=(128, 1),
    constant=128,
    widths=(128,) * 5,
    encoder=_CRITIC,
    code=32,
    mapping=128,
    critic=_CRITIC,
    alpha=0.1,
    rate=5e-4,
    critic_rate=2e-3,
    seconds=4 * HOUR,
)
_GRAMGAN = replace(
    _small(_GRAMGAN_PAPER),
    octaves=8,
    periods=(1.5, 96),
    constant=24,
    widths=(24,) * 5,
    mapping=64,
    critic=(24, 48, 48),
    alpha=0.01,
    sparse_weight=0.15,
    penalty_weight=1.0,
    patch=32,
    batch=5,
    rate=0.02,
    critic_rate=0.03,
    steps=3000,
)

DESIGNS = {
    "henzler": {
        "default": _HENZLER,
        "paper": _HENZLER_PAPER,
        # The paper's baselines: equations 1, 2 and 7.
        "perlin": replace(_PERLIN_T, learns_transforms=False),
        "perlin-transformed": _PERLIN_T,
        "no-transform": replace(_HENZLER, learns_transforms=False),
    },
    "gramgan": {"default": _GRAMGAN, "paper": _GRAMGAN_PAPER},
}
SPACE_DESIGNS = {
    "henzler": {
        "default": replace(
            _HENZLER,
            rules=MEASURED,
            constant=1,
            encoder=(),
            code=MEASURES,
            mapping=96,
            strides=(1, 3),
            sparse_weight=0.3,
            batch=4,
            seconds=780,
        ),
        "paper": replace(_HENZLER_PAPER, seconds=72 * HOUR),
    },
    "gramgan": {
        "default": replace(
            _GRAMGAN,
            widths=(32,) * 5,
            sparse_weight=0.3,
            batch=6,
            rate=0.015,
            steps=None,
            seconds=780,
        ),
        "paper": replace(_GRAMGAN_PAPER, octaves=32, seconds=72 * HOUR),
    },
}


def chosen_design(table: dict[str, dict[str, Design]], options: MethodOptions) -> Design:
    """A preset, with the user's choices of loss."""
    check_choice("method", options.method, table)
    check_choice("preset", options.preset, table[options.method])
    design = table[options.method][options.preset]
    features, alpha, beta = options.features, options.alpha, options.beta
    options.allow_loss(*design.loss_record())
    if features is not None:
        check_choice("feature network", features, FEATURE_NETWORKS)
        return replace(design, features=features)
    alpha, beta = design.alpha if alpha is None else alpha, design.beta if beta is None else beta
    if not (min(alpha, beta) >= 0 and 0 < alpha + beta < math.inf):
        raise TexgenError(
            f"--alpha {alpha:g} with --beta {beta:g} is no loss. "
            "Neither may be negative, and one must be above 0."
        )
    return replace(design, alpha=float(alpha), beta=float(beta))
