"""Two textures of one space, with a mix between them that may differ at every point.

The papers interpolate the octaves' transforms too. Done for each point, that would shear the
noise into streaks, more so the further from the origin. So here each texture keeps its own noise,
and the two are cross-faded at constant variance before the one network shapes them.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import torch
from torch import Tensor

from texgen.pointwise.frozen import Frozen, Layer
from texgen.samplers.kind import Content, NoiseSource
from texgen.samplers.points import PointSampler
from texgen.samplers.samples import Samples
from texgen.samplers.styled import StyledLayout, StyledSampler, colour, injections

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
class BlendSampler(PointSampler):
    ends: tuple[StyledSampler, StyledSampler]
    mix: float  # where none is given: 0 is the first texture, 1 the second

    names = ("blend",)
    version = 2

    def __post_init__(self) -> None:
        if not (share_network(*self.ends) and 0 <= self.mix <= 1):
            raise ValueError("its ends or its mix are invalid")

    @classmethod
    def read(cls, content: Content) -> Self:
        def end(index: int, layout: Content) -> StyledSampler:
            own = {n[2:]: w for n, w in content["weights"].items() if n[0] == str(index)}
            return StyledSampler.of(StyledLayout(**layout), own)

        first, second = (end(*one) for one in enumerate(content["layout"]["ends"]))
        return cls((first, second), float(content["layout"]["mix"]))

    @cached_property
    def layout(self) -> BlendLayout:
        return BlendLayout((self.ends[0].layout, self.ends[1].layout), self.mix)

    @property
    def independent(self) -> bool:
        """Whether the ends' noises are unrelated, so that their plain mean would be too weak."""
        first, second = self.ends
        same_places = first.weights["transform"].equal(second.weights["transform"])
        return not (same_places and first.layout.salts == second.layout.salts)

    def unfiltered(self, samples: Samples, seed: int) -> Tensor:
        points, mix = samples.points, samples.mixes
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

    def noise_source(self) -> NoiseSource:
        a, b = (end.noise_source() for end in self.ends)
        places = {name: torch.cat([value, b.weights[name]]) for name, value in a.weights.items()}
        return NoiseSource(a.kinds + b.kinds, a.salts + b.salts, 0, places)

    def freeze(self) -> Frozen:
        start, end = (one._arrays() for one in self.ends)
        first, second = (one.layers_without_gains() for one in self.ends)
        # The output is written twice, and faded from the first palette's copy to the second's.
        for layers in (first, second):
            layers[-1] = layers[-1].recombined(np.tile(np.eye(3), (2, 1)))
        gains = [np.stack([start[f"gain.{i}"], end[f"gain.{i}"]]) for i in range(len(first) - 1)]
        gains.append(np.eye(2).repeat(3, axis=1))

        layers = []
        for a, b, gain in zip(first, second, gains, strict=True):
            noises = [one.from_noise for one in (a, b) if one.from_noise is not None]
            from_noise = np.hstack(noises) if noises else None
            layers.append(replace(a, from_noise=from_noise, mix_bias=b.bias - a.bias, gains=gain))
        palettes = np.hstack([start["palette"], end["palette"]])
        layers.append(Layer(palettes, None, start["tint"], mix_bias=end["tint"] - start["tint"]))
        octaves = self.ends[0].octaves(0) + self.ends[1].octaves(1)
        return Frozen(self.layout.dims, octaves, tuple(layers), self.mix, self.independent)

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
