"""Keeps a structure in the picture. Small slices would often settle for streaks of noise."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from texgen.base.networks import fixed
from texgen.train.losses.distances import RunningMean

WEIGHT = 3.0
BLUR = 8  # samples along the side of a box


class Hold(nn.Module):
    """Nothing, until the brightness correlates with the structure's tone by less than it should."""

    def __init__(self, tones: Tensor, sharp: float, blurred: float) -> None:
        """`tones` weights the sampler's features. The others are the least correlations."""
        super().__init__()
        self.tones, self.least = fixed(tones), fixed(torch.tensor([sharp, blurred]))
        self.running = RunningMean(torch.full((2, 2, 2), 1e-4))

    def forward(self, features: Tensor, brightness: Tensor, sides: Sequence[int]) -> Tensor:
        """Of (features, N) and (N,), which hold square slices with these sides."""
        pair = torch.stack([self.tones @ features.detach(), brightness])
        parts = pair.split([side * side for side in sides], 1)
        slices = [part.view(2, side, side) for part, side in zip(parts, sides, strict=True)]
        moments = self.running(torch.stack([_covariance(slices, box) for box in (1, BLUR)]))
        correlations = moments[:, 0, 1] / (moments[:, 0, 0] * moments[:, 1, 1] + 1e-12).sqrt()
        return WEIGHT * ((self.least - correlations).relu() * (self.least > 0)).square().sum()


def _covariance(slices: list[Tensor], box: int) -> Tensor:
    """About each slice's own mean."""
    pooled = (functional.avg_pool2d(pair, box).flatten(1) for pair in slices)
    centred = torch.cat([pair - pair.mean(1, keepdim=True) for pair in pooled], 1)
    return centred @ centred.T / centred.shape[1]
