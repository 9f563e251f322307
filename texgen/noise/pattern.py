"""Octaves that training places by the photo's structure, where the others have only a period."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from torch import Tensor, nn

STRAIN_UNIT = 0.3


class Pattern(nn.Module, ABC):
    """Its octaves come last in a sampler. It lives in the module of the kind that it is about."""

    kinds: ClassVar[tuple[str, ...]]
    veined: ClassVar[bool] = True  # whether the network may draw veins across it

    @abstractmethod
    def forward(self, reach: Tensor) -> tuple[Tensor, Tensor]:
        """Its octaves' transforms and warps, from the warping octaves' periods (warps, dims)."""

    @abstractmethod
    def start(self, weights: Mapping[str, Tensor]) -> None:
        """Change a new sampler's weights in place, so that it shows from the first step."""
