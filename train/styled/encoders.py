"""The networks that map whitened patches (S, B, 3, H, W) to codes (B, code)."""

from collections.abc import Iterable
from itertools import pairwise

import torch
from torch import Tensor, nn

from texgen.train.styled.designs import Design
from texgen.train.styled.layers import SLOPE, Pyramid, Scaled

LEAST_SPREAD = 0.05
LEAST_ENERGY = 1e-3
FARTHEST = 4.0  # in spreads: a stranger photo gets the code of the strangest that was learned


class HenzlerEncoder(nn.Module):
    """Their table 4, for patches of the design's size at one stride."""

    def __init__(self, design: Design) -> None:
        super().__init__()
        self.layers = nn.Sequential()
        for depth, (inputs, outputs) in enumerate(pairwise((3, *design.encoder))):
            kernel, stride = (4, 2) if depth else (3, 1)
            self.layers.append(nn.Conv2d(inputs, outputs, kernel, stride, padding=1))
            self.layers.extend([nn.InstanceNorm2d(outputs), nn.LeakyReLU(SLOPE)])
        side = design.patch >> (len(design.encoder) - 1)
        self.output = nn.Linear(design.encoder[-1] * side**2, design.code)

    def forward(self, patches: Tensor) -> Tensor:
        return self.output(self.layers(patches[0]).flatten(1))


class PoolingEncoder(nn.Module):
    """Through each feature's mean and energy at every stride."""

    def __init__(self, design: Design) -> None:
        super().__init__()
        self.pyramid = Pyramid(design.encoder)
        inputs = 2 * sum(design.encoder) * len(design.strides)
        self.centre, self.spread = nn.Buffer(torch.zeros(inputs)), nn.Buffer(torch.ones(inputs))
        self.output = Scaled(design.code, inputs, gain=1)

    def forward(self, patches: Tensor) -> Tensor:
        return self.output((self._statistics(patches) - self.centre) / self.spread)

    @torch.no_grad()
    def calibrate(self, samples: Iterable[Tensor]) -> None:
        """Most of a raw statistic is common to all photos, and would drown their differences."""
        statistics = torch.cat([self._statistics(patches) for patches in samples])
        self.centre.copy_(statistics.mean(0))
        self.spread.copy_(statistics.std(0) + LEAST_SPREAD)

    def _statistics(self, patches: Tensor) -> Tensor:
        levels = self.pyramid(patches.flatten(0, 1))
        energies = [(x.square().mean((2, 3)) + LEAST_ENERGY).log() for x in levels]
        rows = torch.cat([x.mean((2, 3)) for x in levels] + energies, dim=1)
        return torch.cat(rows.chunk(len(patches)), dim=1)


class MeasuresEncoder(nn.Module):
    """Takes a photo's measures (B, code) instead. With nothing to learn, it needs few photos."""

    def __init__(self, design: Design) -> None:
        super().__init__()
        self.centre = nn.Buffer(torch.zeros(design.code))
        self.spread = nn.Buffer(torch.ones(design.code))

    def forward(self, measures: Tensor) -> Tensor:
        return FARTHEST * ((measures - self.centre) / self.spread / FARTHEST).tanh()

    def calibrate(self, samples: Iterable[Tensor]) -> None:
        measures = torch.stack(list(samples))
        self.centre.copy_(measures.mean(0))
        self.spread.copy_(measures.std(0) + LEAST_SPREAD)


ENCODERS = {"strided": HenzlerEncoder, "pooling": PoolingEncoder, "measures": MeasuresEncoder}
