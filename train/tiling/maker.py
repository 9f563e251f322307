"""A stack and its networks: makes the tile of any crop, and goes into the model file."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple, Self

import torch
from torch import Tensor
from torch.nn import functional

from texgen.base.networks import assembled
from texgen.maps.stacks import Stack
from texgen.models.modelfile import check_finite
from texgen.train.tiling.networks import Discriminator, Generator, Networks
from texgen.train.tiling.seams.crops import Crop


class Example(NamedTuple):
    """Each is (1, C, H, W)."""

    fake: Tensor
    real: Tensor  # for the discriminator and the style loss
    target: Tensor  # for the L1 loss
    invented: Tensor  # one channel: how far each texel of `fake` is the generator's work


@dataclass(frozen=True)
class Maker(ABC):
    source: Stack
    size: tuple[int, int]  # the height and width at which the networks see it
    networks: Networks

    generator: ClassVar[type[Generator]]
    discriminator: ClassVar[tuple[Sequence[int], Sequence[int]]]  # its widths' factors, and strides

    @classmethod
    def untrained(
        cls, source: Stack, size: tuple[int, int], width: int, device: torch.device
    ) -> Self:
        maker = cls(source, size, cls._networks(source.channels, width).to(device))
        maker.start()
        return maker

    @classmethod
    def of(cls, content: dict[str, Any], convention: str, device: torch.device) -> Self:
        source, (height, width) = Stack.of(content["source"], convention), content["size"]
        if not (32 <= height <= source.size[0] and 32 <= width <= source.size[1]):
            raise ValueError("its size is invalid")
        check_finite(content["weights"])
        build = partial(cls._networks, source.channels, content["width"])
        return cls(
            source, (int(height), int(width)), assembled(build, content["weights"]).to(device)
        )

    @classmethod
    def _networks(cls, channels: tuple[int, ...], width: int) -> Networks:
        generator, (factors, strides) = cls.generator(channels, width), cls.discriminator
        return Networks(
            generator, Discriminator(sum(channels), [width * f for f in factors], strides)
        )

    def content(self) -> dict[str, Any]:
        weights = {name: value.cpu() for name, value in self.networks.state_dict().items()}
        sizes = {"size": self.size, "width": self.networks.generator.width}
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
        return next(self.networks.parameters()).device

    def start(self) -> None:  # noqa: B027
        """Fits new networks to the stack."""

    @property
    @abstractmethod
    def output_size(self) -> tuple[int, int]:
        """Of the source, at the resolution of a finished tile."""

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
