"""Keeps a structure in the picture. Small slices would often settle for streaks of noise."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from texgen.base.networks import fixed
from texgen.train.losses.distances import RunningMean

WEIGHT = 3.0
BLUR = 8  # samples along the side of a box


class CorrelationLoss(nn.Module):
    """Nothing, until the brightness correlates with the structure's tone by less than it should."""

    def __init__(self, tones: Tensor, sharp: float, blurred: float) -> None:
        """`tones` weights the sampler's features. The others are the least correlations."""
        super().__init__()
        self.tones, self.least = fixed(tones), fixed(torch.tensor([sharp, blurred]))
        self.running = RunningMean(torch.full((2, 2, 2), 1e-4))

    def forward(self, features: Tensor, brightness: Tensor) -> Tensor:
        """Of one slice: (features, samples) and (rows, columns). Its rows may skip samples."""
        pair = torch.stack([(self.tones @ features.detach()).view_as(brightness), brightness])
        box = BLUR, BLUR * brightness.shape[1] // len(brightness)
        pooled = pair.flatten(1), functional.avg_pool2d(pair, box).flatten(1)
        moments = self.running(torch.stack([_covariance(values) for values in pooled]))
        correlations = moments[:, 0, 1] / (moments[:, 0, 0] * moments[:, 1, 1] + 1e-12).sqrt()
        return WEIGHT * ((self.least - correlations).relu() * (self.least > 0)).square().sum()


def _covariance(rows: Tensor) -> Tensor:
    """`torch.cov` reads a value, which a CUDA graph cannot."""
    centred = rows - rows.mean(1, keepdim=True)
    return centred @ centred.T / (rows.shape[1] - 1)
