"""Keeps a structure in the picture. Small slices would often settle for streaks of noise."""

import torch
from torch import Tensor, nn

from texgen.base.networks import fixed
from texgen.train.losses.distances import RunningMean

WEIGHT = 3.0


class Hold(nn.Module):
    """Nothing, until the brightness correlates with the structure's tone by less than `least`."""

    def __init__(self, tones: Tensor, least: float) -> None:
        """`tones` weights the sampler's features."""
        super().__init__()
        self.tones, self.least = fixed(tones), least
        self.running = RunningMean(torch.full((2, 2), 1e-4))

    def forward(self, features: Tensor, brightness: Tensor) -> Tensor:
        """Of (features, slices * N) and (slices, N)."""
        pair = torch.stack([(self.tones @ features.detach()).view_as(brightness), brightness])
        pair = (pair - pair.mean(2, keepdim=True)).flatten(1)
        (first, both), (_, second) = self.running(pair @ pair.T / pair.shape[1])
        return WEIGHT * (self.least - both / (first * second + 1e-12).sqrt()).relu().square()
