"""Sine and cosine of the first two coordinates, with period 1."""

import math
from collections.abc import Mapping

import torch
from torch import Tensor, nn

from texgen.base.networks import fixed
from texgen.noise.octave import CHANNELS, STRAIN_UNIT, Footprints, Octave, Own, Pattern, as_tensor

RING_CLOSENESS = 0.9  # most cuts cross the rings at a slant, which spreads them
RING_GAIN = 4.0


class Wave(Octave, kind="wave"):
    version = 1
    half_faded = 0.6
    oriented = True

    @staticmethod
    def noise(q: Tensor, key: int, own: Own) -> Tensor:
        angle = (q[:2] - q[:2].detach().floor()) * math.tau
        return torch.cat([angle.sin(), angle.cos()])

    def spans(self, pixels: Footprints) -> Tensor:
        """By both phases' gradients along the surface: a cut along rings shows them wide."""
        gradients = as_tensor(self.transform[:2, :, None])
        for warp, source in zip(self.warps, pixels.earlier, strict=False):
            if source.slope is not None:
                gradients = gradients + as_tensor(warp[:2, :1, None]) * source.slope
        across = (gradients * pixels.normals).sum(1)
        return pixels.widths.square() * (gradients.square().sum(1) - across.square()).clamp(min=0)


class Rings(Pattern):
    """Growth rings: two waves of the distance to the nearest pith, bent by the other warps.

    The piths are the sites of the last warping octave. Parallel sheets would be simpler, but a
    cut along them would show no lines.
    """

    kinds = ("wave",)

    def __init__(self, texels: int, period: float, power_share: float, bend: Tensor) -> None:
        """`bend` (dims, other warps, dims) is standard normal."""
        super().__init__()
        dims = len(bend)
        around_pith = torch.zeros(dims, 1, dims)
        around_pith[:2, 0, 0] = torch.tensor([1, 0.4]) / 4  # that channel is 4 times the distance
        self.around_pith = fixed(around_pith)
        self.power_share = power_share
        frequency = texels / (period * RING_CLOSENESS)
        self.log_frequency = nn.Parameter(torch.tensor(frequency).log())
        self.bend = nn.Parameter(bend * 0.2)

    def forward(self, reach: Tensor) -> tuple[Tensor, Tensor]:
        cycles = torch.cat([self.bend * STRAIN_UNIT, self.around_pith], dim=1)
        warp = cycles * reach[:, 1:2] * self.log_frequency.exp()
        return warp.new_zeros(1, len(warp), len(warp)), warp[None]

    def start(self, weights: Mapping[str, Tensor]) -> None:
        # The last whitened channel is the strongest. The first wave starts on it, and the rest of
        # the network gives way, or streaks of noise would take the lines' place.
        strength = min(RING_GAIN * self.power_share, 1.0)
        weights["output"][-1] *= 1 - strength / 2
        weights["skip"][-1] *= 1 - strength / 2
        weights["skip"][-1, -CHANNELS] = 1.2 * strength
