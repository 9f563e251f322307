"""Two textures of one space, with a mix between them that may differ at every point.

The papers interpolate the octaves' transforms too. Done for each point, that would shear the
noise into streaks, more so the further from the origin. So here each texture keeps its own noise,
and the two are cross-faded at constant variance before the one network shapes them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import torch
from torch import Tensor

from texgen.samplers.styled import Field, StyledLayout, StyledSampler, colour, injections

_INTERPOLATED = ("constant", "gain", "shift", "palette", "tint")
_SHARED = ("weight", "bias")


@dataclass(frozen=True)
class BlendLayout:
    ends: tuple[StyledLayout, StyledLayout]
    mix: float

    @property
    def dims(self) -> int:
        return self.ends[0].dims

    @property
    def widths(self) -> tuple[int, ...]:
        return self.ends[0].widths


@dataclass(frozen=True)
class BlendSampler:
    ends: tuple[StyledSampler, StyledSampler]
    mix: float  # where none is given: 0 is the first texture, 1 the second

    def __post_init__(self) -> None:
        if not (share_network(*self.ends) and 0 <= self.mix <= 1):
            raise ValueError("its ends or its mix are invalid")

    @property
    def layout(self) -> BlendLayout:
        return BlendLayout((self.ends[0].layout, self.ends[1].layout), self.mix)

    @property
    def independent(self) -> bool:
        """Whether the ends' noises are unrelated, so that their plain mean would be too weak."""
        first, second = self.ends
        same_places = first.weights["transform"].equal(second.weights["transform"])
        return not (same_places and first.layout.salts == second.layout.salts)

    def __call__(self, points: Tensor, seed: int, mix: Tensor | None = None) -> Tensor:
        mix = torch.tensor([self.mix]) if mix is None else mix.clamp(0, 1)
        shares = torch.stack([1 - mix, mix])[..., None]
        shares = shares / shares.norm(dim=0) if self.independent else shares
        first, second = (injections(e.layout, e.weights, points[None], seed) for e in self.ends)
        # Each point counts as a slice, with a style of its own.
        injected = [a.mT * shares[0] + b.mT * shares[1] for a, b in zip(first, second, strict=True)]
        start, end = (sampler.weights for sampler in self.ends)
        weights = dict(start) | {
            name: torch.lerp(value, end[name], mix.view(-1, *[1] * value.ndim))
            for name, value in start.items()
            if name.startswith(_INTERPOLATED)
        }
        return colour(self.ends[0].layout, weights, injected)[..., 0].T

    def state_dict(self) -> dict[str, Tensor]:
        return {f"{i}.{n}": w for i, end in enumerate(self.ends) for n, w in end.weights.items()}

    def fields(self) -> Iterator[Field]:
        for end in self.ends:
            yield from end.fields()

    def fixed(self) -> StyledSampler:
        """The papers' interpolation at this mix, transforms included. It has one set of octaves."""
        first, second = self.ends
        weights = {n: w.lerp(second.weights[n], self.mix) for n, w in first.weights.items()}
        return StyledSampler(first.layout, weights)


def share_network(first: StyledSampler, second: StyledSampler) -> bool:
    return (
        len(first.layout.salts) == len(second.layout.salts)
        and first.layout == replace(second.layout, salts=first.layout.salts)
        and all(
            value.equal(second.weights[name])
            for name, value in first.weights.items()
            if name.startswith(_SHARED)
        )
    )
