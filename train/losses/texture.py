"""The loss of the `fast` method: slices at several spacings against the photo's crops.

Sparse slices cost no more than dense ones, and see variation at the scale of the whole photo.
"""

from dataclasses import dataclass

import torch
from torch import Generator, Tensor, nn

from texgen.base.networks import fixed
from texgen.train.analysis.slicing import random_crops
from texgen.train.backbones.resnet import Trunk
from texgen.train.losses.distances import ColourDistance, FeatureDistance, SpectrumDistance, moments

SLICE_SIZE = 64
TARGET_CROPS = 144
SPECTRUM_WEIGHT = 0.3
COLOUR_WEIGHT = 0.5
OVERSHOOT_WEIGHT = 10.0
FINE_STAGES = 1
STAGES = 2


@dataclass(frozen=True)
class Scale:
    stride: int  # texels between samples
    slices: int
    weight: float


def scales_for(exemplar: Tensor) -> list[Scale]:
    """From every texel to a slice that spans the photo's shorter side."""
    widest = (min(exemplar.shape[1:]) - 1) // (SLICE_SIZE - 1)
    return [Scale(1, 2, 1.0), Scale(round(widest**0.5), 1, 0.5), Scale(widest, 1, 0.3)]


class TextureLoss(nn.Module):
    """Takes one slice (3, SLICE_SIZE, SLICE_SIZE) for each of `strides`."""

    def __init__(
        self,
        exemplar: Tensor,
        trunk: Trunk,
        directions: int,
        generator: Generator,
        scales: list[Scale] | None = None,
    ) -> None:
        """`directions` is how many the spectrum tells apart: 1 where slices turn freely."""
        super().__init__()
        self.trunk = trunk
        self.scales = scales or scales_for(exemplar)
        self.strides = [scale.stride for scale in self.scales for _ in range(scale.slices)]
        colours = exemplar.flatten(1)
        variances, basis = torch.linalg.eigh(colours.cov())
        self.mean = fixed(colours.mean(1)[:, None, None])
        self.whitening = fixed((basis * (variances + 0.03 * variances.sum() + 1e-6).rsqrt()).T)

        crops = [
            random_crops(exemplar, SLICE_SIZE, scale.stride, TARGET_CROPS, generator)
            for scale in self.scales
        ]
        self.fine = self._distances(crops[0], fine=True)
        self.features = nn.ModuleList(self._distances(batch, fine=False) for batch in crops)
        self.spectra = nn.ModuleList(SpectrumDistance(self._white(c), directions) for c in crops)
        self.colours = ColourDistance(self._white(exemplar[None])[0].flatten(1), generator)

    def forward(self, images: Tensor) -> Tensor:
        # The shader clamps, so the statistics see clamped colours; the gradient passes through.
        overshoot = images - images.clamp(0, 1)
        images = images - overshoot.detach()
        loss = OVERSHOOT_WEIGHT * overshoot.square().mean()

        counts = [scale.slices for scale in self.scales]
        layers = [layer.split(counts) for layer in self._features(images, fine=False)]
        whitened = self._white(images).split(counts)
        for index, scale in enumerate(self.scales):
            parts = (layer[index] for layer in layers)
            pairs = list(zip(self.features[index].children(), parts, strict=True))
            if index == 0:
                pairs += zip(self.fine, self._features(images[: counts[0]], True), strict=True)
            loss += scale.weight * torch.stack([distance(x) for distance, x in pairs]).mean()
            loss += SPECTRUM_WEIGHT / len(counts) * self.spectra[index](whitened[index])
        widest = whitened[-1].transpose(0, 1).flatten(1)
        return loss + COLOUR_WEIGHT * self.colours(widest[:, ::2])

    def _features(self, images: Tensor, fine: bool) -> list[Tensor]:
        if fine:  # these maps are large, so only each stage's last is worth its cost
            return [stage[-1] for stage in self.trunk(images, FINE_STAGES, fine)]
        return [activations for stage in self.trunk(images, STAGES) for activations in stage]

    def _distances(self, crops: Tensor, fine: bool) -> nn.ModuleList:
        batches = [
            [moments(x, torch.zeros(())) for x in self._features(batch, fine)]
            for batch in crops.split(16)
        ]
        return nn.ModuleList(map(FeatureDistance.pooling, zip(*batches, strict=True)))

    def _white(self, images: Tensor) -> Tensor:
        return (self.whitening @ (images - self.mean).flatten(2)).view(images.shape)
