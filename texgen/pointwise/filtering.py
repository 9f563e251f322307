"""A point sampler's mean light over a pixel, from one evaluation. See docs/shaders.md.

Each octave fades to its mean as the pixel outgrows it. That alone shifts the colour, because the
layers are not linear, so a `Filter` also holds corrections, all of which vanish with the footprint.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import torch
from torch import Tensor

from texgen.noise.octave import as_tensor
from texgen.pointwise.averaging import mean_value
from texgen.pointwise.footprint import BORDER_CHANNELS, Reading, bordered, read
from texgen.pointwise.frozen import Frozen, Layer
from texgen.pointwise.weighttexture import MAX_LITERAL_MULTIPLY_ADDS

# A correction is a sum of four steps in the footprint, each half done at this many texels.
KNEES = (1.5, 4.5, 14.0, 50.0)
VERSION = 9  # the first model format whose filters keep the mean in linear light, not in sRGB
TINY = 1e-6
DECIMALS = 4  # so that the shader's literals are short
_MEAN_POINTS = 2048
_MEAN_FOOTPRINTS = (1.0, 2.5, 6.0, 16.0, 45.0, 150.0, 2000.0)  # in texels


@dataclass(frozen=True)
class Filter:
    """Its `weights`, by name:

    knees (4,): the squared footprints of the steps.
    centre (octaves, 4): what each channel fades to.
    falloff (octaves, 2, 2): a and b of the gain 1 / (1 + x (a + b x)), where x is the squared
        cells in a pixel. The second pair is for an oriented octave on a known surface.
    tint (powers, outputs, 4): added to the output. A blend's is a cubic in its mix.

    Only where it is fitted, and the network is small:
    shift.k and softness.k (units, 4): layer k's change of bias, and the spread of its input.
    borders (bordered octaves, units, 8): what the first layer makes of neighbouring cells.

    Only in some materials:
    lost_slope (4,): the mean squared slope of the bumps that a pixel no longer sees.
    """

    weights: Mapping[str, Tensor]
    version: ClassVar[int] = VERSION

    @classmethod
    def of(cls, frozen: Frozen, weights: Mapping[str, Tensor]) -> "Filter":
        """With copies of these weights, if they suit that sampler."""
        found = {name: tuple(value.shape) for name, value in weights.items()}
        if frozen.relief is not None and found.get("lost_slope") == (4,):
            del found["lost_slope"]
        if found not in (shapes(frozen, False), shapes(frozen, True)):
            raise ValueError("its filter does not fit its layout")
        negative = any((value < 0).any() for name, value in weights.items() if is_positive(name))
        if negative or not weights["knees"].all():
            raise ValueError("its filter is invalid")
        return cls({name: value.detach().float().clone() for name, value in weights.items()})

    def __call__(self, frozen: Frozen, reading: Reading, mix: Tensor | None = None) -> Tensor:
        """(outputs, N), not yet clamped."""
        weights, steps = self.weights, self.steps(reading.footprints)
        gains = self._gains(frozen, reading)
        centres = weights["centre"][..., None]
        faded = torch.lerp(centres, reading.channels, gains.repeat(1, 2, 1))
        mix = torch.tensor([frozen.mix or 0.0]) if mix is None else mix.clamp(0, 1)
        noises = _inputs(frozen, faded, mix)

        units = noises
        for depth, layer in enumerate(frozen.layers):
            x, softness = _linear(layer, units, noises, mix), None
            if f"shift.{depth}" in weights:
                x = x + weights[f"shift.{depth}"] @ steps
                softness = weights[f"softness.{depth}"] @ steps
            if depth == 0 and "borders" in weights:
                borders = reading.borders * gains[bordered(frozen), :1]
                x = x + weights["borders"].transpose(0, 1).flatten(1) @ borders.flatten(0, 1)
            units = _activated(layer, x, softness, mix)
        return units + sum(tint @ steps * mix**power for power, tint in enumerate(weights["tint"]))

    def steps(self, footprints: Tensor) -> Tensor:
        squared = footprints.square()
        return squared / (squared + self.weights["knees"][:, None])

    def widened(self, roughness: Tensor, footprints: Tensor) -> Tensor:
        """GGX's alpha is the roughness squared, and its own square acts as a mean squared slope."""
        if "lost_slope" not in self.weights:
            return roughness
        lost = self.weights["lost_slope"] @ self.steps(footprints)
        return (roughness**4 + lost).sqrt().sqrt().clamp(max=1)

    def _gains(self, frozen: Frozen, reading: Reading) -> Tensor:
        blind, seeing = self.weights["falloff"][..., None].unbind(1)
        oriented = torch.tensor([octave.oriented for octave in frozen.octaves])
        falloff = torch.lerp(blind, seeing, oriented[:, None, None] * reading.oriented)
        gains = 1 / (1 + reading.spans * (falloff[:, :1] + falloff[:, 1:] * reading.spans))
        unseen = torch.tensor([octave.unseen for octave in frozen.octaves])[:, None, None]
        return ((gains - unseen) / (1 - unseen)).relu()


def shapes(frozen: Frozen, fitted: bool) -> dict[str, tuple[int, ...]]:
    octaves, powers = len(frozen.octaves), 1 if frozen.mix is None else 4
    sizes = {"knees": (4,), "centre": (octaves, 4), "falloff": (octaves, 2, 2)}
    sizes["tint"] = (powers, len(frozen.layers[-1].bias), 4)
    if fitted and frozen.multiply_adds <= MAX_LITERAL_MULTIPLY_ADDS:
        for depth, layer in enumerate(frozen.layers):
            if layer.slope is not None:
                sizes[f"shift.{depth}"] = sizes[f"softness.{depth}"] = (len(layer.bias), 4)
        if count := len(bordered(frozen)):
            sizes["borders"] = (count, len(frozen.layers[0].bias), BORDER_CHANNELS)
    return sizes


def is_positive(name: str) -> bool:
    return name.startswith(("knees", "falloff", "softness", "lost_slope"))


@torch.no_grad()
def plain_filter(frozen: Frozen, texels: int, knees: tuple[float, ...] = KNEES) -> Filter:
    """Standard fades, and the tint that keeps the mean colour. It takes no supersampling."""
    weights = {name: torch.zeros(shape) for name, shape in shapes(frozen, False).items()}
    weights["knees"] = (torch.tensor(knees) / texels).square()
    half = torch.tensor([one.half_faded for one in frozen.octaves])
    weights["falloff"][:] = torch.stack([0.9 / half**2, 0.1 / half**4], 1)[:, None]
    points = _random_points(frozen, _MEAN_POINTS)
    sharp = read(frozen, points, 0 * points, torch.zeros(len(points)), 0)
    for index, octave in enumerate(frozen.octaves):
        lopsided = slice(octave.lopsided)
        weights["centre"][index, lopsided] = sharp.channels[index, lopsided].mean(1)
    return with_true_mean(frozen, Filter(weights), texels, _MEAN_POINTS)


@torch.no_grad()
def with_true_mean(frozen: Frozen, filter_: Filter, texels: int, count: int) -> Filter:
    """Averaging over pixels keeps a texture's light, so the tint is made to, on `count` points."""
    footprints = torch.tensor([0, *_MEAN_FOOTPRINTS]) / texels
    points = _random_points(frozen, count).repeat(len(footprints), 1)
    reading = read(frozen, points, 0 * points, footprints.repeat_interleave(count), 0)
    tint = filter_.weights["tint"]
    mixes = torch.linspace(0, 1, 2 * len(tint) - 1)[:, None]
    values = torch.stack([filter_(frozen, reading, mix) for mix in mixes])
    sharp, wide = values.unflatten(2, (-1, count)).tensor_split([1], 2)
    errors, true_mean = torch.zeros(wide.shape[:3]), mean_value(sharp.clamp(0, 1), 1, 3)
    for _ in range(4):  # the clamp takes back a part of each change
        errors += true_mean - mean_value((wide + errors[..., None]).clamp(0, 1), 1, 3)
    by_step = errors @ torch.linalg.pinv(filter_.steps(footprints[1:]))
    by_power = torch.tensordot(torch.linalg.pinv(mixes ** torch.arange(len(tint))), by_step, 1)
    weights = {**filter_.weights, "tint": tint + by_power}
    return Filter(
        {n: w if n == "knees" else w.round(decimals=DECIMALS) for n, w in weights.items()}
    )


def _random_points(frozen: Frozen, count: int) -> Tensor:
    return torch.rand(count, frozen.dims, generator=torch.Generator().manual_seed(0)) * 16 - 8


def _inputs(frozen: Frozen, faded: Tensor, mix: Tensor) -> Tensor:
    parts = [values[: one.channels] for one, values in zip(frozen.octaves, faded, strict=True)]
    if frozen.mix is not None:
        shares = torch.stack([1 - mix, mix])
        shares = shares / shares.norm(dim=0) if frozen.independent else shares
        parts = [x * shares[one.end] for one, x in zip(frozen.octaves, parts, strict=True)]
    return torch.cat(parts)


def _linear(layer: Layer, units: Tensor, noises: Tensor, mix: Tensor) -> Tensor:
    x = as_tensor(layer.bias)[:, None]
    for matrix, inputs in ((layer.from_units, units), (layer.from_noise, noises)):
        x = x if matrix is None else x + as_tensor(matrix) @ inputs
    return x if layer.mix_bias is None else x + as_tensor(layer.mix_bias)[:, None] * mix


def _activated(layer: Layer, x: Tensor, softness: Tensor | None, mix: Tensor) -> Tensor:
    y = x.tanh() if layer.tanh else x
    if layer.slope is not None:
        slope = as_tensor(layer.slope)[:, None]
        y = slope * x + (1 - slope) * x.relu()
        if softness is not None:  # the mean of the kink over x +- softness
            y = y + (1 - slope) / 4 * softness * (1 - x.abs() / (softness + TINY)).relu().square()
    if layer.gains is not None:
        first, second = as_tensor(layer.gains)[..., None]
        y = y * torch.lerp(first, second, mix)
    return y
