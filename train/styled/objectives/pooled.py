"""A Gram loss for short runs: each photo's recent slices against the whole of that photo."""

from collections.abc import Callable
from itertools import groupby

import torch
from torch import Generator, Tensor, nn

from texgen.train.analysis.palette import Palette
from texgen.train.analysis.slicing import random_crops
from texgen.train.losses.distances import (
    ColourDistance,
    FeatureDistance,
    RunningMean,
    SpectrumDistance,
    moments,
)
from texgen.train.styled.batches import Batch, Batches, strides_for
from texgen.train.styled.objectives.objective import Objective
from texgen.train.styled.rules import Rules

# From images (S, B, 3, H, W) to a list of activations for each of the S strides. The last is the
# colours themselves.
Levels = Callable[[Palette, Tensor], list[list[Tensor]]]
TARGET_CROPS = 64
TARGET_CROPS_IN_ALL = 5000  # with many photos, each gets fewer
LEAST_CROPS = 26
DIRECTIONS = 8  # that the spectrum tells apart, where slices keep to a grain
# A photo in view is drawn every few steps, so its average must forget sooner.
SHARES_IN_VIEW = (0.35, 0.15)


class PooledObjective(Objective):
    """Its features must not change, because the photos' statistics are taken once."""

    def __init__(self, batches: Batches, levels: Levels, device: torch.device) -> None:
        self.design, self.levels, self.device = batches.design, levels, device
        generator = Generator().manual_seed(batches.seed)
        self.targets = [self._targets(batches, i, generator) for i in range(len(batches.photos))]
        self.state = nn.ModuleList(one for photo in self.targets for one in photo).to(device)
        if 0 < self.design.rules.in_view < len(batches.photos):
            for mean in self.state.modules():
                if isinstance(mean, RunningMean):
                    mean.newest_share, mean.counted_share = SHARES_IN_VIEW

    def loss(self, batch: Batch, fake: Tensor) -> Tensor:
        levels = self.levels(batch.palette, fake)
        return self.design.weighted_sum(self._stride_loss(batch, *own) for own in enumerate(levels))

    def _stride_loss(self, batch: Batch, stride: int, levels: list[Tensor]) -> Tensor:
        photos, counts = torch.tensor(batch.photos).unique_consecutive(return_counts=True)
        parts = zip(*(level.split(counts.tolist()) for level in levels), strict=True)
        pairs = zip(photos.tolist(), parts, strict=True)
        return torch.stack([self.targets[photo][stride](own) for photo, own in pairs]).mean()

    @torch.no_grad()
    def _targets(self, batches: Batches, index: int, generator: Generator) -> list["_Target"]:
        photo, palette, rules = batches.photos[index], batches.palettes[index], self.design.rules
        count = min(TARGET_CROPS, max(TARGET_CROPS_IN_ALL // len(batches.photos), LEAST_CROPS))
        crops = torch.stack(
            [
                random_crops(photo, self.design.patch, stride, 2 * count, generator)
                for stride in strides_for(self.design, photo)
            ]
        )
        # A slice looks the same upside down, so the photo's light must not count.
        crops[:, ::2] = crops[:, ::2].flip(3, 4)
        parts = crops.to(self.device).tensor_split(max(count // 8, 1), dim=1)
        seen = (self.levels(palette.to(self.device), part) for part in parts)
        sums = [[[moments(x) for x in _alike(own)] for own in levels] for levels in seen]
        directions = DIRECTIONS if batches.planes[index].directed else 1
        colours = ColourDistance(palette.whiten(photo).flatten(1), generator)
        return [
            _Target(
                [FeatureDistance.pooling(level) for level in zip(*own, strict=True)],
                SpectrumDistance(palette.whiten(patches), directions),
                colours,
                rules,
            )
            for own, patches in zip(zip(*sums, strict=True), crops, strict=True)
        ]


class _Target(nn.Module):
    """One photo at one stride."""

    def __init__(
        self,
        features: list[FeatureDistance],
        spectrum: SpectrumDistance,
        histogram: ColourDistance,
        rules: Rules,
    ) -> None:
        super().__init__()
        self.features = nn.ModuleList(features)
        self.spectrum, self.histogram, self.rules = spectrum, histogram, rules

    def forward(self, levels: list[Tensor]) -> Tensor:
        pairs, white = zip(self.features, _alike(levels), strict=True), levels[-1]
        loss = torch.cat([distance(layers) for distance, layers in pairs]).mean()
        if self.rules.spectrum_weight:
            loss = loss + self.rules.spectrum_weight * self.spectrum(white)
        if self.rules.histogram_weight:
            colours = white[..., ::2, ::2].transpose(0, 1).flatten(1)
            loss = loss + self.rules.histogram_weight * self.histogram(colours)
        return loss


def _alike(levels: list[Tensor]) -> list[list[Tensor]]:
    """Layers of one shape are measured together, which is quicker."""
    return [list(group) for _, group in groupby(levels, key=lambda level: level.shape)]
