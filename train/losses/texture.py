"""The loss of the `fast` method: slices at several spacings against the photo's crops.

A wide slice sees long lines, flow and whole objects. Each pixel is the mean of two samples,
or fine grain would hide those, and thin lines would break into dots.
"""

from dataclasses import dataclass
from typing import cast

import torch
from torch import Generator, Tensor, nn
from torch.nn import functional

from texgen.base.networks import fixed
from texgen.train.analysis.slicing import random_crops
from texgen.train.backbones.resnet import Trunk
from texgen.train.losses.distances import (
    VARIANCE_FLOOR,
    ColourDistance,
    FeatureDistance,
    SpectrumDistance,
    moments,
)
from texgen.train.runtime.workers import side_by_side

SLICE_SIZE = 64
FINE_SIZE = 40  # of the part that is also seen at every pixel, which costs four times as much
TARGET_CROPS = 128  # of single texels. Fewer of the wider ones cover the photo
LEAST_CROPS = 32
OVERSHOOT_WEIGHT = 5.0
FINE_STAGES = 1
STAGES = 2
FLOOR = 0.5  # above the usual, because one slice a step gives a noisy estimate
COLOUR_SAMPLES = 2048
# The scales of each step, in turn. A wide slice takes twice the samples, so there is one.
TURNS = ((0, 1), (0, 2), (0, 1), (0, 2), (0, 3))
Slices = dict[int, Tensor]  # (B, channels, side, side), by the number of their scale


@dataclass(frozen=True)
class Scale:
    stride: int  # texels between samples
    weight: float
    box: int = 1  # samples along the side of a pixel
    floor: float = VARIANCE_FLOOR
    is_halved: bool = False  # of a box of four, it takes only the diagonal

    def taken(self, grids: Tensor) -> Tensor:
        """From (..., side, side), the samples that count, as rows."""
        if not self.is_halved:
            return grids
        return torch.stack([grids[..., ::2, ::2], grids[..., 1::2, 1::2]], -2).flatten(-3, -2)

    def filled(self, taken: Tensor) -> Tensor:
        """Square again, with the same mean in each box."""
        return taken[..., None].expand(*taken.shape, 2).flatten(-2) if self.is_halved else taken

    @property
    def side(self) -> int:
        """Of a slice, in samples."""
        return SLICE_SIZE * self.box


@dataclass(frozen=True)
class PixelWeights:
    """Beside the features'. They steady a run, but higher ones cost a small network its shapes."""

    spectrum: float = 0.08
    colour: float = 0.15


def scales_for(exemplar: Tensor) -> list[Scale]:
    """From every texel to a slice that spans the photo's shorter side."""
    side = min(exemplar.shape[1:])
    box = min(side // SLICE_SIZE, 2)
    widest = (side - 1) // (SLICE_SIZE * box - 1)
    wide = ((1, 2.0), (round(widest**0.5), 2.0), (widest, 0.6))
    return [
        Scale(1, 1.0, 1, FLOOR),
        *(Scale(stride, weight, box, FLOOR, box == 2) for stride, weight in wide),
    ]


class TextureLoss(nn.Module):
    """Takes slices at some of its `scales`."""

    def __init__(
        self,
        exemplar: Tensor,
        trunk: Trunk,
        directions: int,
        generator: Generator,
        scales: list[Scale] | None = None,
        weights: PixelWeights | None = None,
    ) -> None:
        """`directions` is how many the spectrum tells apart: 1 where slices turn freely."""
        super().__init__()
        self.trunk, self.weights = trunk, weights or PixelWeights()
        self.scales = scales or scales_for(exemplar)
        colours = exemplar.flatten(1)
        variances, basis = torch.linalg.eigh(colours.cov())
        self.mean = fixed(colours.mean(1)[:, None, None])
        self.whitening = fixed((basis * (variances + 0.03 * variances.sum() + 1e-6).rsqrt()).T)

        crops = []
        for scale in self.scales:
            count = max(TARGET_CROPS // (scale.stride * scale.box) // 4 * 4, LEAST_CROPS)
            dense = random_crops(exemplar, scale.side, scale.stride, count, generator)
            crops.append(functional.avg_pool2d(scale.filled(scale.taken(dense)), scale.box))
        self.fine = self._distances(crops[0], True, self.scales[0].floor)
        self.features = nn.ModuleList(
            self._distances(batch, False, scale.floor)
            for batch, scale in zip(crops, self.scales, strict=True)
        )
        self.spectra = nn.ModuleList(SpectrumDistance(self._white(c), directions) for c in crops)
        self.colours = ColourDistance(self._white(exemplar[None])[0].flatten(1), generator)

    def forward(self, slices: Slices) -> Tensor:
        loss = sum(self._at_scale(index, x, index == max(slices)) for index, x in slices.items())
        return cast(Tensor, loss)

    def _at_scale(self, index: int, batch: Tensor, widest: bool) -> Tensor:
        scale = self.scales[index]
        # The shader clamps, so the statistics see clamped colours; the gradient passes through.
        overshoot = batch - batch.detach().clamp(0, 1)
        batch = batch - overshoot.detach()
        images = functional.avg_pool2d(batch, scale.box) if scale.box > 1 else batch
        pairs = list(zip(self.features[index].children(), self._features(images), strict=True))
        if index == 0:
            pairs += zip(self.fine, self._features(images, fine=True), strict=True)
        loss = scale.weight * torch.cat([far(layers) for far, layers in pairs]).mean()
        loss += self.weights.spectrum / len(self.scales) * self.spectra[index](self._white(images))
        if widest and index:  # the first is too small for the photo's histogram
            colours = batch.transpose(0, 1).flatten(1)
            colours = colours[None, :, :: colours.shape[1] // COLOUR_SAMPLES, None]
            loss += self.weights.colour * self.colours(self._white(colours)[0, ..., 0])
        return loss + OVERSHOOT_WEIGHT * overshoot.square().mean()

    def _features(self, images: Tensor, fine: bool = False) -> list[list[Tensor]]:
        """The layers of each stage."""
        if fine:  # these maps are large, so only each stage's last is worth its cost
            margin = (SLICE_SIZE - FINE_SIZE) // 2
            middle = images[..., margin:-margin, margin:-margin]
            return [stage[-1:] for stage in self.trunk(middle, FINE_STAGES, fine)]
        return self.trunk(images, STAGES)

    def _distances(self, crops: Tensor, fine: bool, floor: float) -> nn.ModuleList:
        batches = side_by_side(
            lambda batch: [moments(x) for x in self._features(batch, fine)],
            crops.split(4),
            crops.device,
        )
        return nn.ModuleList(FeatureDistance.pooling(x, floor) for x in zip(*batches, strict=True))

    def _white(self, images: Tensor) -> Tensor:
        return (self.whitening @ (images - self.mean).flatten(2)).view(images.shape)
