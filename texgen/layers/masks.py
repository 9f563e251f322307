"""Where a layer shows. Mirrored in shaders/layers/masks.glsl.j2.

A mask ranks each point from 0 to 1, and a layer covers the points that rank below its coverage.
"""

import math
from typing import NamedTuple, Self

import torch
from torch import Tensor

from texgen.base.checks import check_choice, check_range
from texgen.base.errors import TexgenError
from texgen.controls.masks import CHANNELS, MASKS
from texgen.layers.reliefs import patches, ranked
from texgen.layers.shapes import Shape
from texgen.samplers.samples import Samples

INVERTED = "not-"
MOST_FACTORS = 4
LARGEST = 1e6
USUAL_MIX = 0.5
# The ranks over which a layer's share rises from none to all. At 0.5 it is the mask's own value.
WIDTHS = {"slope": 0.35, "height": 0.2, "noise": 0.15, "cavity": 0.15, "depth": 0.25}
WIDTHS |= {"vertex": 0.5, "input": 0.5}
LAST_RANK = 1.5  # in thicknesses, so that at half coverage the crust ends at one
# A crust is drawn at least a pixel thick, up to this many times its own, so that it cannot crawl.
MOST_THICKENING = 4
_USUAL = {"slope": (50.0,), "height": (-0.5, 0.5), "noise": (0.25,)}
_EXAMPLES = {"slope": "slope:30", "height": "height:0:20", "noise": "noise:0.5"}
_EXAMPLES |= {"vertex": "vertex:green", "depth": "depth:0.02"}


class Mask(NamedTuple):
    kind: str
    numbers: tuple[float, ...] = ()  # a crust without one gets its thickness from the shape
    channel: str = ""
    is_inverted: bool = False

    @classmethod
    def read(cls, text: str) -> Self:
        kind, *words = text.strip().removeprefix(INVERTED).split(":")
        check_choice("mask", kind, MASKS)
        is_inverted = text.strip().startswith(INVERTED)
        if kind == "vertex":
            check_choice("channel", channel := ":".join(words) or CHANNELS[0], CHANNELS)
            return cls(kind, (), channel, is_inverted)
        try:
            numbers = tuple(map(float, words)) or _USUAL.get(kind, ())
            if words and len(numbers) != _EXAMPLES.get(kind, "").count(":"):
                raise ValueError
        except ValueError:
            example = _EXAMPLES.get(kind, kind)
            raise TexgenError(f"Cannot read the mask {text!r}. Write it like {example}.") from None
        limits = {"slope": (1, 179), "height": (-LARGEST, LARGEST)}.get(kind, (1e-6, LARGEST))
        for number in numbers:
            check_range(kind, number, *limits)
        if kind == "height" and numbers[0] >= numbers[1]:
            raise TexgenError(f"The mask {text!r} needs its lower height first, like height:0:20.")
        return cls(kind, numbers, "", is_inverted)

    def __str__(self) -> str:
        numbers = () if self.numbers == _USUAL.get(self.kind) else self.numbers
        words = [self.kind, *(f"{x:.9g}" for x in numbers), *filter(None, [self.channel])]
        return INVERTED * self.is_inverted + ":".join(words)

    @property
    def geometry(self) -> str | None:
        """What it needs to know of the object."""
        needs = {"slope": "upward", "height": "altitude", "depth": "zoom", "vertex": self.channel}
        return needs.get(self.kind)

    @property
    def odds(self) -> float:
        """Of a slope's angle: the squared tangent of its half. There the rank is a half."""
        return math.tan(math.radians(self.numbers[0]) / 2) ** 2

    def share(self, coverage: float, rank: Tensor, unseen: Tensor | None = None) -> Tensor:
        """`unseen` is the range of ranks within a pixel."""
        least = WIDTHS[self.kind]
        width = least if unseen is None else unseen.clamp(min=least)
        return threshold(coverage, 1 - rank if self.is_inverted else rank, width)

    def ranks(
        self, samples: Samples, key: int, shape: Shape | None
    ) -> tuple[Tensor, Tensor | None]:
        """The arguments of `share`. A cavity has none, since it needs the layers beneath."""
        given = samples.geometry
        match self.kind, self.numbers:
            case "slope", _:
                upward = given["upward"].clamp(-1, 1)
                return (1 - upward) / (1 - upward + self.odds * (1 + upward)), None
            case "height", (low, high):
                return ((high - given["altitude"]) / (high - low)).clamp(0, 1), None
            case "noise", (size,):
                return ranked(patches(samples.points / size, samples.widths / size, key))
            case "depth", (thickness,):
                assert shape
                place, pixel = given["place"][:, :3], given["place"][:, 3]
                thickened = pixel.clamp(thickness, MOST_THICKENING * thickness)
                return (shape.depths(place) / (LAST_RANK * thickened)).clamp(0, 1), None
            case "vertex", _:
                return 1 - given[self.channel].clamp(0, 1), None
        mixes = torch.full_like(samples.widths, USUAL_MIX)
        return 1 - (mixes if samples.mixes is None else samples.mixes).clamp(0, 1), None


def read_masks(text: str) -> tuple[Mask, ...]:
    """The factors of a product such as `slope*not-noise:0.5`."""
    if len(factors := str(text).split("*")) > MOST_FACTORS:
        raise TexgenError(f"A layer takes at most {MOST_FACTORS} masks, not {len(factors)}.")
    return tuple(map(Mask.read, factors))


def threshold(level: Tensor | float, rank: Tensor, width: Tensor | float) -> Tensor:
    """Whether a rank lies below the level. At a width of 1 it is the level itself, which is the
    mean over all ranks. The levels 0 and 1 stay exact at any width."""
    return (level + (level - rank) * (1 / width - 1)).clamp(0, 1)
