"""A Gram loss for short runs: each photo's recent slices against the whole of that photo."""

from collections.abc import Callable

import torch
from torch import Generator, Tensor, nn

from texgen.train.analysis.palette import Palette
from texgen.train.analysis.slicing import random_crops
from texgen.train.losses.distances import FeatureDistance, moments
from texgen.train.styled.batches import Batch, Batches, strides_for
from texgen.train.styled.objectives.objective import Objective

# From images (S, B, 3, H, W) to a list of activations for each of the S strides.
Levels = Callable[[Palette, Tensor], list[list[Tensor]]]
TARGET_CROPS = 64


class PooledObjective(Objective):
    """Its features must not change, because the photos' statistics are taken once."""

    def __init__(self, batches: Batches, levels: Levels, device: torch.device) -> None:
        self.design, self.levels, self.device = batches.design, levels, device
        generator = Generator().manual_seed(batches.seed)
        photos = zip(batches.photos, batches.palettes, strict=True)
        self.distances = [self._distances(*photo, generator) for photo in photos]
        every = (d for photo in self.distances for own in photo for d in own)
        self.state = nn.ModuleList(every).to(device)

    def loss(self, batch: Batch, fake: Tensor) -> Tensor:
        levels = self.levels(batch.palette, fake)
        return self.design.weighted_sum(self._stride_loss(batch, *own) for own in enumerate(levels))

    def _stride_loss(self, batch: Batch, stride: int, levels: list[Tensor]) -> Tensor:
        photos, counts = torch.tensor(batch.photos).unique_consecutive(return_counts=True)
        losses = [
            self.distances[photo][stride][depth]([part])
            for depth, level in enumerate(levels)
            for photo, part in zip(photos.tolist(), level.split(counts.tolist()), strict=True)
        ]
        return torch.stack(losses).mean()

    @torch.no_grad()
    def _distances(
        self, photo: Tensor, palette: Palette, generator: Generator
    ) -> list[list[FeatureDistance]]:
        crops = torch.stack(
            [
                random_crops(photo, self.design.patch, stride, TARGET_CROPS, generator)
                for stride in strides_for(self.design, photo)
            ]
        ).to(self.device)
        # A slice looks the same upside down, so the photo's light must not count.
        parts = torch.cat([crops, crops.flip(3, 4)], dim=1).split(16, dim=1)
        sums = [
            [[moments([x]) for x in own] for own in levels]
            for levels in (self.levels(palette.to(self.device), part) for part in parts)
        ]
        return [
            [FeatureDistance.pooling(level) for level in zip(*own, strict=True)]
            for own in zip(*sums, strict=True)
        ]
