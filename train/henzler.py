"""Henzler et al.'s objective: Gram matrices of a pretrained network's features."""

from typing import Any

import torch
from torch import Generator, Tensor, nn

from texgen.train.batches import Batch, Batches, strides_for
from texgen.train.designs import Design
from texgen.train.distances import FeatureDistance, moments
from texgen.train.gram import relative_gram_error, squared_gram_error
from texgen.train.objective import Objective
from texgen.train.palette import Palette
from texgen.train.slicing import random_crops

TARGET_CROPS = 72


class PairedGramObjective(Objective):
    """Each slice against one patch of its photo."""

    def __init__(self, design: Design, features: nn.Module) -> None:
        self.design, self.features = design, features

    def loss(self, batch: Batch, fake: Tensor) -> Tensor:
        if not self.design.quick:
            return squared_gram_error(self.features(batch.real[0]), self.features(fake[0]))
        real, ours = (_levels(self.features, batch.palette, x) for x in (batch.real, fake))
        errors = map(relative_gram_error, real, ours)
        return self.design.weighted_sum(errors)


class PooledGramObjective(Objective):
    """Recent slices against the whole of one photo, which makes a step cheaper and less noisy."""

    def __init__(self, batches: Batches, features: nn.Module, device: torch.device) -> None:
        self.design, self.features = batches.design, features
        (photo,), (palette,) = batches.photos, batches.palettes
        generator = Generator().manual_seed(batches.seed)
        self.distances = nn.ModuleList()
        for stride in strides_for(self.design, photo):
            crops = random_crops(photo, self.design.patch, stride, TARGET_CROPS, generator)
            parts = torch.cat([crops, crops.flip(2, 3)]).to(device).split(16)
            sums = [
                [
                    moments(x, torch.zeros(()))
                    for x in _levels(features, palette.to(device), p[None])[0]
                ]
                for p in parts
            ]
            self.distances.append(
                nn.ModuleList(map(FeatureDistance.pooling, zip(*sums, strict=True)))
            )
        self.distances.to(device)

    def loss(self, batch: Batch, fake: Tensor) -> Tensor:
        strides = zip(self.distances, _levels(self.features, batch.palette, fake), strict=True)
        return self.design.weighted_sum(
            torch.stack([far(x) for far, x in zip(own.children(), levels, strict=True)]).mean()
            for own, levels in strides
        )

    def state_dict(self) -> dict[str, Any]:
        return self.distances.state_dict()

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.distances.load_state_dict(state)


def _levels(features: nn.Module, palette: Palette, images: Tensor) -> list[list[Tensor]]:
    """For each stride: the features, and the colours themselves, which they hardly see."""
    levels = [*features(images.flatten(0, 1)), palette.whiten(images).flatten(0, 1)]
    return [list(own) for own in zip(*(x.chunk(len(images)) for x in levels), strict=True)]
