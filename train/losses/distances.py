"""Distances between a statistic of the exemplar and the same statistic of recent slices.

A small slice cannot have the statistics of the whole photo, and a loss that asks it to flattens
every variation larger than the slice. So each statistic is averaged over recent steps, the
distance is taken from that average, and its gradient flows into the newest slices alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import torch
from torch import Generator, Tensor, nn

from texgen.base.networks import fixed
from texgen.train.analysis.spectrum import polar_bins, power_spectrum

NEWEST_SHARE = 0.2  # of the average: less lags, and the descent then swings about
COUNTED_SHARE = 0.05  # in its own step: more favours an even texture over sparse veins and spots
VARIANCE_FLOOR = 0.1  # of the mean variance: weaker directions count for less
COLOUR_DIRECTIONS = 24
COLOUR_QUANTILES = (0.003, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98)


class RunningMean(nn.Module):
    """Has the value of a moving average and the gradient of its newest term."""

    def __init__(self, start: Tensor) -> None:
        super().__init__()
        self.mean = nn.Buffer(start.clone())
        self.newest_share, self.counted_share = NEWEST_SHARE, COUNTED_SHARE

    def forward(self, newest: Tensor) -> Tensor:
        return self.counted(newest.detach()) + (newest - newest.detach())

    def counted(self, newest: Tensor) -> Tensor:
        """The value alone."""
        value = self.mean.lerp(newest, self.counted_share)
        self.mean.lerp_(newest, self.newest_share)
        return value


@dataclass(frozen=True)
class Averages:
    """All of a loss's state that training changes."""

    loss: nn.Module

    def state_dict(self) -> dict[str, Tensor]:
        return {name: x for name, x in self.loss.state_dict().items() if "trunk." not in name}

    def load_state_dict(self, state: dict[str, Tensor]) -> None:
        self.loss.load_state_dict(state, strict=False)


class FeatureDistance(nn.Module):
    """The Fréchet distance of features, to second order, as a share of the exemplar's spread.

    Unlike a Gram loss, it counts an error in a weak direction by its relative size. It takes
    several layers at once, all of one shape (B, C, H, W).
    """

    def __init__(self, mean: Tensor, second_moments: Tensor, floor: float) -> None:
        super().__init__()
        self.mean = fixed(mean)
        variances, basis = torch.linalg.eigh((second_moments - mean.mT @ mean).double())
        variances = variances.float()[:, None]
        self.total = fixed(variances.sum(2, keepdim=True).clamp(min=1e-4))
        # All that follows is in this basis.
        self.basis, self.covariance = fixed(basis.float()), fixed(variances[:, 0].diag_embed())
        variances = variances.clamp(min=0) + floor * self.total / mean.shape[2]
        self.weights = fixed(1 / (2 * (variances.mT + variances)))
        self.running_shift = RunningMean(torch.zeros_like(mean))
        self.running_moments = RunningMean(self.covariance)

    @classmethod
    def pooling(
        cls, batches: Sequence[tuple[Tensor, Tensor]], floor: float = VARIANCE_FLOOR
    ) -> "FeatureDistance":
        """From the `moments` of equal batches of the exemplar's crops."""
        mean, second = (torch.stack(moment).mean(0).cpu() for moment in zip(*batches, strict=True))
        return cls(mean, second, floor)

    def forward(self, layers: Sequence[Tensor]) -> Tensor:
        """One distance for each."""
        return _Frechet.apply(_rows(layers), self)


class _Frechet(torch.autograd.Function):
    """By hand, because autograd's many small steps would take as long as the feature network."""

    @staticmethod
    def forward(ctx: Any, rows: Tensor, target: FeatureDistance) -> Tensor:
        # Centring keeps the products accurate in bfloat16.
        rows, basis, count = rows - target.mean.to(rows.dtype), target.basis, rows.shape[1]
        few = count < 2 * basis.shape[1]  # then they are cheaper to turn than their products
        rows = rows.float() @ basis if few else rows
        shift, second = rows.mean(1, keepdim=True).float(), (rows.mT @ rows).float().div_(count)
        if not few:
            shift, second = shift @ basis, basis.mT @ second @ basis
        shift = target.running_shift.counted(shift)
        error = target.running_moments.counted(second).sub_(target.covariance)
        weighted = error.addcmul_(shift.mT, shift, value=-1) * target.weights
        squared = error.mul_(weighted).sum((1, 2), keepdim=True) + shift @ shift.mT
        distance = _root(squared / target.total)

        by_shift = shift.baddbmm(shift, weighted, alpha=-2) @ basis.mT
        by_second = weighted @ basis.mT if few else basis @ weighted @ basis.mT
        ctx.save_for_backward(rows, by_shift, by_second, distance * target.total * count)
        return distance.flatten()

    @staticmethod
    def backward(ctx: Any, *grads: Tensor) -> tuple[Tensor, None]:
        rows, by_shift, by_second, divisor = ctx.saved_tensors
        gain = grads[0].view_as(divisor) / divisor
        first, second = ((part * gain).to(rows.dtype) for part in (by_shift, by_second))
        return torch.baddbmm(first, rows, second, alpha=2), None


class SpectrumDistance(nn.Module):
    """Relative amplitude over third-octave rings and directions, for each channel."""

    def __init__(self, crops: Tensor, directions: int) -> None:
        super().__init__()
        height, width = crops.shape[2:]
        bins = polar_bins(height, width, 3, directions, 1.5).flatten()
        bins = bins.unique(return_inverse=True)[1]
        members = nn.functional.one_hot(bins).float()
        self.pooling = fixed(members / members.sum(0))
        self.target = fixed(self._power(crops))
        self.floor = 0.01 * float(self.target.mean()) + 1e-8
        self.running = RunningMean(self.target)

    def forward(self, images: Tensor) -> Tensor:
        ratio = (self.running(self._power(images)) + self.floor) / (self.target + self.floor)
        return _root((ratio.sqrt() - 1).square().mean())

    def _power(self, images: Tensor) -> Tensor:
        return power_spectrum(images).mean(0).flatten(1) @ self.pooling


class ColourDistance(nn.Module):
    """Soft cumulative histograms of whitened colours (C, N), weighted towards their tails."""

    def __init__(self, colours: Tensor, generator: Generator) -> None:
        super().__init__()
        drawn = colours[:, torch.randint(colours.shape[1], (32768,), generator=generator)]
        directions = torch.randn(COLOUR_DIRECTIONS, len(colours), generator=generator)
        self.directions = fixed(nn.functional.normalize(directions))
        self.knots = fixed((self.directions @ drawn).quantile(torch.tensor(COLOUR_QUANTILES), 1).T)
        # In parts: a space makes hundreds of these, and the heap would not reuse large blocks.
        self.target = fixed(torch.stack([*map(self._shares, drawn.split(1024, 1))]).mean(0))
        self.running = RunningMean(self.target)

    def forward(self, colours: Tensor) -> Tensor:
        error = self.running(self._shares(colours)) - self.target
        return _root((error.square() / (self.target * (1 - self.target) + 0.003)).mean())

    def _shares(self, colours: Tensor) -> Tensor:
        above = (self.directions @ colours)[:, None] - self.knots[..., None]
        return torch.sigmoid(5 * above).mean(-1)


def moments(layers: Sequence[Tensor]) -> tuple[Tensor, Tensor]:
    """The first (layers, 1, C) and the second (layers, C, C), over every position."""
    rows = _rows(layers).float()
    return rows.mean(1, keepdim=True), rows.mT @ rows / rows.shape[1]


def _rows(layers: Sequence[Tensor]) -> Tensor:
    rows = [layer.permute(0, 2, 3, 1) for layer in layers]
    return (torch.stack(rows) if len(rows) > 1 else rows[0][None]).flatten(1, 3)


def _root(square: Tensor) -> Tensor:
    return (square + 1e-4).sqrt()
