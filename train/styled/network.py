"""The papers' sampler under training: shared layers, and a style for each slice."""

import math
from dataclasses import replace

import torch
from torch import Generator, Tensor, nn

from texgen.models.planes import Planes
from texgen.samplers.samples import Samples
from texgen.samplers.styled import StyledSampler, paint
from texgen.train.analysis.palette import Palette, colour_correction
from texgen.train.analysis.slicing import SPREAD
from texgen.train.styled.batches import Batch, palette_for
from texgen.train.styled.designs import Design
from texgen.train.styled.layers import RELU_GAIN, Scaled
from texgen.train.styled.styles import Style, neutral
from texgen.train.styled.transforms import Transforms

RIDGE_GAIN = 1.5
PALETTE_POINTS = 16384


class StyledNetwork(nn.Module):
    """`style` is a module from styles.py. With a `photo`, the octaves start along its grain."""

    def __init__(
        self, design: Design, dims: int, style: nn.Module, planes: Planes, photo: Tensor | None
    ) -> None:
        super().__init__()
        self.design, self.style, self.layout = design, style, design.layout(dims)
        self.transforms = Transforms(design, dims, planes, photo)
        self.offset = nn.Buffer(torch.rand(design.octaves, dims))

        sizes, rules = (design.constant, *design.widths, 3), design.rules
        gains = [RELU_GAIN] * len(design.widths) + [rules.output_gain]
        gains[0] = rules.constant_gain
        self.layers = nn.ModuleList(
            Scaled(sizes[depth + 1], sizes[depth], gain=gain, equalised=rules.equalised)
            for depth, gain in enumerate(gains)
        )
        spread = rules.noise_spread or self._noise_spread()
        self.noise_scale = spread if rules.equalised else 1.0
        self.noise = nn.ParameterList(
            torch.randn(width, self.layout.bin_size) * spread / self.noise_scale
            for width in sizes[1 : self.layout.bins + 1]
        )
        if rules.ridge_interval and design.widths:
            self._start_ridges(rules.ridge_interval)

    def forward(self, batch: Batch) -> Tensor:
        """Slices in the shape of the batch's patches."""
        count = len(batch.real)
        style = batch.given | self.style(batch.shown)
        if style["change"].ndim == 4:
            style = {name: torch.cat([value] * count) for name, value in style.items()}
        weights = self.weights(style)
        # Where a slice's points are further apart than an octave's cells, the gradient is noise.
        strides, transform = batch.strides[:, None], weights["transform"]
        resolved = (strides * self.transforms.frequencies < 1) | (strides == 1)
        weights |= {
            "transform": torch.where(resolved[..., None, None], transform, transform.detach()),
            "offset": batch.offsets,
            "palette": batch.palette.basis.repeat(count, 1, 1),
            "tint": batch.palette.tint.repeat(count, 1),
        }
        colours = paint(self.layout, weights, batch.points, batch.seed)
        return colours.transpose(0, 1).reshape(batch.real.shape)

    def weights(self, style: Style) -> dict[str, Tensor]:
        """For points in texels."""
        weights = {f"noise.{i}": matrix * self.noise_scale for i, matrix in enumerate(self.noise)}
        if not self.design.widths:  # Perlin's noise has one weight for each octave and colour
            own_channel = torch.eye(3).to(self.offset).repeat(1, self.design.octaves)
            weights["noise.0"] = weights["noise.0"] * own_channel
        for depth, layer in enumerate(self.layers):
            weights |= {f"weight.{depth}": layer.weight, f"bias.{depth}": layer.bias}
        style = dict(style)
        if "level" in style:
            for depth, level in enumerate(style.pop("level").chunk(self.layout.bins, -1)):
                weights[f"noise.{depth}"] = weights[f"noise.{depth}"] * level.exp().unsqueeze(-2)
        transform = self.transforms(style.pop("change"), style.pop("stretch", None))
        return weights | {"transform": transform} | style

    @torch.no_grad()
    def sampler(
        self, style: Style, palette: Palette, texels: int, first_salt: int = 0
    ) -> StyledSampler:
        """One texture, for points in photo widths."""
        weights = {"offset": self.offset, "palette": palette.basis, "tint": palette.tint}
        weights |= neutral(self.layout.widths) | self.weights(style)
        weights["transform"] = weights["transform"] * texels
        return StyledSampler.of(self.design.layout(self.layout.dims, first_salt), weights)

    def fitted_palette(self, style: Style, photo: Tensor) -> Palette:
        """The one that gives this style the photo's mean colour and colour covariance."""
        palette = palette_for(self.design, photo)
        if self.design.rules.palette == "plain":
            return palette
        points = torch.rand(PALETTE_POINTS, self.layout.dims, generator=Generator().manual_seed(0))
        colours = self.sampler(style, palette, photo.shape[2]).unfiltered(
            Samples(points * SPREAD), 0
        )
        matrix, shift = colour_correction(colours.T, photo.flatten(1))
        return replace(palette, basis=matrix @ palette.basis, tint=matrix @ palette.tint + shift)

    def _noise_spread(self) -> float:
        variance = 1 if "gaussian" in self.design.kinds else 1 / 6
        return math.sqrt(2 / (variance * self.layout.bin_size * self.layout.bins))

    @torch.no_grad()
    def _start_ridges(self, interval: int) -> None:
        """Pairs of opposite units on one octave each. Their sum draws lines and edges."""
        octaves = self.design.octaves // self.layout.bins
        for depth, matrix in enumerate(self.noise):
            own, following = (self.get_parameter(f"layers.{depth + i}.stored") for i in (0, 1))
            pairs = len(matrix) // interval // 2
            kept = torch.eye(octaves)[-1 - torch.arange(pairs) % octaves]
            ridges = matrix[:pairs] * kept.repeat_interleave(matrix.shape[1] // octaves, 1)
            matrix[: 2 * pairs] = torch.cat([ridges, -ridges]) * RIDGE_GAIN * octaves**0.5
            own[: 2 * pairs] = 0
            following[:, pairs : 2 * pairs] = following[:, :pairs]
