"""A stack and its networks: makes the tile of any crop, and goes into the model file."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import torch
from torch import Tensor, nn
from torch.nn import functional

from texgen.base.networks import assembled
from texgen.base.tensorfile import check_finite
from texgen.maps.stacks import Stack
from texgen.train.tiling.networks import Discriminator, Generator
from texgen.train.tiling.seams.crops import Crop


class Example(NamedTuple):
    """Each is (1, C, H, W)."""

    fake: Tensor
    real: Tensor  # for the discriminator and the style loss
    target: Tensor  # for the L1 loss
    invented: Tensor  # one channel: how far each texel of `fake` is the generator's work


class Maker(nn.Module, ABC):
    generator: Generator
    discriminator: Discriminator

    def __init__(self, source: Stack, size: tuple[int, int], width: int) -> None:
        """`size` is the height and width at which the networks see it, and `width` is theirs."""
        super().__init__()
        self.source, self.size, self.width = source, size, width
        self.output_size = size  # of the source, at the resolution of a finished tile

    @classmethod
    def of(cls, content: dict[str, Any], convention: str) -> Self:
        source, (height, width) = Stack.of(content["source"], convention), content["size"]
        if not (32 <= height <= source.size[0] and 32 <= width <= source.size[1]):
            raise ValueError("its size is invalid")
        check_finite(content["weights"])
        build = partial(cls, source, (int(height), int(width)), content["width"])
        return assembled(build, content["weights"])

    def content(self) -> dict[str, Any]:
        weights = {name: value.cpu() for name, value in self.state_dict().items()}
        sizes = {"size": self.size, "width": self.width}
        return {"source": self.source.tensors(), **sizes, "weights": weights}

    @cached_property
    def stack(self) -> Tensor:
        """(C, *size), map after map."""
        parts = (self.source.values(name)[None] for name in self.source.maps)
        reduced = [
            functional.interpolate(x, self.size, mode="bilinear", antialias=True) for x in parts
        ]
        return torch.cat(reduced, 1)[0].contiguous()

    @property
    def device(self) -> torch.device:
        return next(self.parameters()).device

    def start(self) -> None:
        """Fits new networks to the stack."""

    @abstractmethod
    def draft(self, crop: Crop) -> Tensor:
        """A periodic (1, C, H, W) as the networks see it, with its seams across the middle."""

    @abstractmethod
    def tile(self, crop: Crop) -> Stack: ...

    @abstractmethod
    def example(self, k: int, random: torch.Generator) -> Example: ...

    @abstractmethod
    def candidates(self, taken: Sequence[Crop], random: torch.Generator) -> list[Crop]:
        """In the order in which to try them. They differ from those `taken`."""
