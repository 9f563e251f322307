"""The sampler of Henzler et al. and of GramGAN, and of any point in their texture spaces.

Both are one network: a constant input, then layers y = gain * f(W x + A noise + b) + shift, which
is GramGAN's equation 5. Henzler's has all its noise in the first layer.

Training calls the same functions as a saved model. There, the weights that make up one texture's
style have a leading axis with an entry for each slice. Activations are (units, slices, points).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
import torch
from torch import Tensor

from texgen.noise.hashing import octave_keys, salt_word
from texgen.noise.octave import Octave
from texgen.octaves import KINDS
from texgen.pointwise.frozen import Frozen, Layer
from texgen.samplers.kind import Content, NoiseSource
from texgen.samplers.points import PointSampler
from texgen.samplers.samples import Samples

Weights = Mapping[str, Tensor]
NOISE_KINDS = ("lerp", "nearest", "gaussian")


@dataclass(frozen=True)
class StyledLayout:
    kinds: tuple[str, ...]  # each is read at every octave
    channels: int  # taken from each kind
    salts: tuple[int, ...]  # one for each octave
    bins: int  # the octaves are shared out between this many leading layers
    constant: int  # the size of the input
    widths: tuple[int, ...]
    slope: float
    tanh: bool
    dims: int

    def __post_init__(self) -> None:
        integers = *self.salts, *self.widths, self.bins, self.tanh, self.channels, self.dims
        if not (
            set(self.kinds) <= set(NOISE_KINDS)
            and all(0 < self.channels <= KINDS[kind].outputs for kind in self.kinds)
            and all(isinstance(n, int) for n in integers)
            and 1 <= self.bins <= len(self.widths) + 1
            and len(self.salts) % self.bins == 0 < self.bin_size
            and 0 <= self.slope <= 1
            and self.dims in (2, 3)
        ):
            raise ValueError("its layout is invalid")

    @property
    def bin_size(self) -> int:
        return len(self.salts) * len(self.kinds) * self.channels // self.bins

    def shapes(self) -> dict[str, tuple[int, ...]]:
        octaves, dims = len(self.salts), self.dims
        shapes: dict[str, tuple[int, ...]] = {
            "transform": (octaves, dims, dims),
            "offset": (octaves, dims),
            "constant": (self.constant,),
            "palette": (3, 3),
            "tint": (3,),
        }
        sizes = (self.constant, *self.widths, 3)
        for depth, width in enumerate(sizes[1:]):
            shapes |= {f"weight.{depth}": (width, sizes[depth]), f"bias.{depth}": (width,)}
            if depth < self.bins:
                shapes[f"noise.{depth}"] = (width, self.bin_size)
            if depth < len(self.widths):
                shapes |= {f"gain.{depth}": (width,), f"shift.{depth}": (width,)}
        return shapes


@dataclass(frozen=True)
class StyledSampler(PointSampler):
    layout: StyledLayout
    weights: Weights

    names = ("styled",)
    version = 2

    @classmethod
    def of(cls, layout: StyledLayout, weights: Weights) -> Self:
        """A sampler on the CPU, with copies of these weights."""
        if {name: tuple(value.shape) for name, value in weights.items()} != layout.shapes():
            raise ValueError("its weights do not fit its layout")
        return cls(layout, {name: w.detach().cpu().float().clone() for name, w in weights.items()})

    @classmethod
    def read(cls, content: Content) -> Self:
        return cls.of(StyledLayout(**content["layout"]), content["weights"])

    def state_dict(self) -> dict[str, Tensor]:
        return dict(self.weights)

    def unfiltered(self, samples: Samples, seed: int) -> Tensor:
        return paint(self.layout, self.weights, samples.points[None], seed)[:, 0].T

    def noise_source(self) -> NoiseSource:
        """Each kind at each octave, in the order in which the network takes them."""
        salts, kinds = zip(*product(self.layout.salts, self.layout.kinds), strict=True)
        count = len(self.layout.kinds)
        places = {n: self.weights[n].repeat_interleave(count, 0) for n in ("transform", "offset")}
        return NoiseSource(kinds, salts, 0, places)

    def freeze(self) -> Frozen:
        weights, layers = self._arrays(), self.layers_without_gains()
        for depth, layer in enumerate(layers[1:]):
            assert layer.from_units is not None
            gained = layer.from_units * weights[f"gain.{depth}"]
            layers[depth + 1] = replace(layer, from_units=gained)
        if self.layout.tanh:
            layers.append(Layer(weights["palette"], None, weights["tint"]))
        else:
            last = layers.pop().recombined(weights["palette"])
            layers.append(replace(last, bias=last.bias + weights["tint"]))
        return Frozen(self.layout.dims, self.octaves(), tuple(layers))

    def octaves(self, end: int | None = None) -> tuple[Octave, ...]:
        kinds, salts, _, places = self.noise_source()
        rows = zip(kinds, salts, places["transform"].numpy(), places["offset"].numpy(), strict=True)
        return tuple(
            KINDS[kind](salt_word(salt), transform, offset, self.layout.channels, end=end)
            for kind, salt, transform, offset in rows
        )

    def layers_without_gains(self) -> list[Layer]:
        """The constant input and each layer's shift go into the next layer's bias."""
        layout, weights, layers = self.layout, self._arrays(), []
        for depth, width in enumerate((*layout.widths, 3)):
            weight = weights[f"weight.{depth}"]
            constant = weights[f"shift.{depth - 1}" if depth else "constant"]
            from_noise = None
            if depth < layout.bins:
                from_noise = np.kron(np.eye(layout.bins)[depth], weights[f"noise.{depth}"])
            slope = np.full(width, layout.slope) if depth < len(layout.widths) else None
            bias = weights[f"bias.{depth}"] + weight @ constant
            tanh = layout.tanh and slope is None
            layers.append(Layer(weight if depth else None, from_noise, bias, slope, tanh))
        return layers


def paint(layout: StyledLayout, weights: Weights, points: Tensor, seed: int) -> Tensor:
    """sRGB (3, slices, N) at points (slices, N, dims)."""
    return colour(layout, weights, injections(layout, weights, points, seed))


def injections(layout: StyledLayout, weights: Weights, points: Tensor, seed: int) -> list[Tensor]:
    """The term A noise of each layer that has one."""
    rows, offsets = weights["transform"].flatten(-3, -2), weights["offset"].flatten(-2)
    lattice = (rows @ points.mT + offsets[..., None]).transpose(0, 1).flatten(1)
    keys = octave_keys(seed, list(layout.salts))
    channels = [
        KINDS[kind].noise(q, key, {})[: layout.channels]
        for q, key in zip(lattice.split(layout.dims), keys, strict=True)
        for kind in layout.kinds
    ]
    bins = torch.cat(channels).unflatten(1, points.shape[:2]).chunk(layout.bins)
    return [_times(weights[f"noise.{depth}"], part) for depth, part in enumerate(bins)]


def colour(layout: StyledLayout, weights: Weights, injected: list[Tensor]) -> Tensor:
    units = _columns(weights["constant"])
    for depth in range(len(layout.widths) + 1):
        units = _times(weights[f"weight.{depth}"], units) + _columns(weights[f"bias.{depth}"])
        if depth < len(injected):
            units = units + injected[depth]
        if depth < len(layout.widths):
            units = torch.nn.functional.leaky_relu(units, layout.slope, inplace=True)
        if f"gain.{depth}" in weights:
            gain, shift = (_columns(weights[f"{name}.{depth}"]) for name in ("gain", "shift"))
            units = torch.addcmul(shift, gain, units)
    units = units.tanh() if layout.tanh else units
    return (weights["palette"] @ units.transpose(0, 1)).transpose(0, 1) + _columns(weights["tint"])


def _times(matrix: Tensor, units: Tensor) -> Tensor:
    if matrix.ndim == 3:  # one for each slice
        return (matrix @ units.transpose(0, 1)).transpose(0, 1)
    return (matrix @ units.flatten(1)).unflatten(1, units.shape[1:])


def _columns(vectors: Tensor) -> Tensor:
    return torch.atleast_2d(vectors).T[..., None]
