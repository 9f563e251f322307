"""What every octave kind has in common. Tensors have the points along their last axis."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

Array = NDArray[np.floating]
Own = Mapping[str, Tensor]  # the weights that an octave has beside its place
CHANNELS = 4
REGISTERED: dict[str, type["Octave"]] = {}


@dataclass(frozen=True)
class FilteredOctave:
    """What N pixels see of one octave."""

    channels: Tensor  # (outputs, N), not yet faded
    spans: Tensor  # (2, N): the squared cells in a pixel, for the even channels and the odd ones
    slope: Tensor | None = None  # with sites: (dims, N), the gradient of the first channel
    borders: Callable[[], Tensor] | None = None  # with sites: the cells that a pixel touches


class Footprints(NamedTuple):
    widths: Tensor  # (N,)
    normals: Tensor  # (dims, N): of unit length, or zero where they are not known
    earlier: list[FilteredOctave]  # of the octaves before this one


@dataclass(frozen=True)
class Octave(ABC):
    """noise(transform @ p + offset + the sum of warps[k] @ the first channels of octave k).

    A subclass is a kind, and an instance is one octave of a frozen sampler.
    """

    salt: int  # added to the hashed seed
    transform: Array
    offset: Array
    channels: int  # that the layers take
    warps: tuple[Array, ...] = ()
    own: Own = field(default_factory=dict)
    displaces: bool = False  # whether it warps other octaves
    end: int | None = None  # which of a blend's two textures it belongs to

    kind: ClassVar[str]  # in model files
    version: ClassVar[int]  # the first model format that has it
    outputs: ClassVar[int] = CHANNELS
    # The filter.
    half_faded: ClassVar[float] = 2.5  # the pixel's width in cells that halves its amplitude
    lopsided: ClassVar[int] = 0  # this many leading channels have a mean other than zero
    unseen: ClassVar[float] = 0.0  # it is gone at this gain, so that a shader can skip it
    oriented: ClassVar[bool] = False  # its spans depend on the surface's normal
    has_sites: ClassVar[bool] = False  # its first channels are distances to a site and to a border
    nudges: ClassVar[bool] = False  # it has a `nudged` of its own
    # Training.
    price: ClassVar[int] = 200  # about its instructions on a GPU
    smooth: ClassVar[bool] = False  # the zeros of its channels are lines, which veins can follow
    mobility: ClassVar[float] = 1.0  # the share of each step that its own weights take

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind:
            cls.kind, REGISTERED[kind] = kind, cls

    @staticmethod
    @abstractmethod
    def noise(q: Tensor, key: int, own: Own) -> Tensor:
        """From lattice coordinates (dims, N) to (outputs, N), of about unit range."""

    @staticmethod
    def starting_weights(dims: int) -> dict[str, Tensor]:
        """Its own weights, as training starts them. A model file has them in these shapes."""
        return {}

    def seen(self, q: Tensor, key: int, pixels: Footprints) -> FilteredOctave:
        return FilteredOctave(self.noise(q, key, self.own), self.spans(pixels))

    def nudged(self, q: Tensor, change: Tensor, key: int, pixels: Footprints) -> FilteredOctave:
        """At q + change, for a slope. A kind may estimate that from the hashes of q."""
        return self.seen(q + change, key, pixels)

    def spans(self, pixels: Footprints) -> Tensor:
        return (pixels.widths * self.frequency).square().expand(2, -1)

    @property
    def template(self) -> str:
        """It has the name of the kind's module."""
        return type(self).__module__.rpartition(".")[2]

    @property
    def frequency(self) -> float:
        """Cells in one unit, as an RMS over directions."""
        return float(np.sqrt(np.square(self.transform).sum() / len(self.transform)))

    @property
    def multiply_adds(self) -> int:
        """By its own weights, for one point."""
        return 0


class Outlined(Octave):
    """A kind whose sharp edges widen with the pixel, before the octave fades as a whole."""

    @staticmethod
    @abstractmethod
    def noise(q: Tensor, key: int, own: Own, span: Tensor | float = 0.0) -> Tensor:
        """`span` is the squared cells in a pixel."""

    def seen(self, q: Tensor, key: int, pixels: Footprints) -> FilteredOctave:
        spans = self.spans(pixels)
        return FilteredOctave(self.noise(q, key, self.own, spans[0]), spans)


def four_channels(values: Tensor) -> Tensor:
    missing = CHANNELS - len(values)
    return torch.nn.functional.pad(values, (0, 0, 0, missing)) if missing else values


def as_tensor(array: object) -> Tensor:
    return torch.as_tensor(array, dtype=torch.float32)
