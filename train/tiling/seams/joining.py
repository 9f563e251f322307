"""Joins a crop's opposite sides."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

from texgen.train.tiling.seams.crops import Crop, Span
from texgen.train.tiling.seams.cuts import cheapest_path, mismatch

MARGIN = 2  # texels of an overlap's edge that a cut keeps off
LEVELLING_REACH = 0.25  # of the overlap


@dataclass(frozen=True)
class Join:
    """One pair of cuts serves every map, which keeps them aligned."""

    crop: Crop
    down: Tensor  # the column at which the vertical cut crosses each row of the overlap
    across: Tensor

    @classmethod
    def through(cls, features: Tensor, crop: Crop) -> "Join":
        down = _cut(crop.of(features), crop.columns, closed=False)
        across = _cut(_folded(crop.of(features), crop.columns, down).mT, crop.rows, closed=True)
        return cls(crop, down, across)

    def moved_to(self, crop: Crop) -> "Join":
        """The same cuts, through the same crop of a larger picture."""

        def stretched(path: Tensor, count: int, new: Span, old: Span) -> Tensor:
            places = functional.interpolate(path[None, None].float(), count, mode="linear")[0, 0]
            return (places * new.overlap / old.overlap).round().clamp(1, new.overlap - 1)

        rows, columns = crop
        down = stretched(self.down, rows.length + rows.overlap, columns, self.crop.columns)
        return Join(crop, down, stretched(self.across, columns.length, rows, self.crop.rows))

    def __call__(self, stack: Tensor) -> Tensor:
        """A periodic (..., h, w) with the middle of each overlap at its edge.

        The step along each cut is levelled as in Pérez et al., "Poisson Image Editing".
        """
        whole = self.crop.of(stack)
        cut = self._fold(whole)
        spectrum = torch.fft.rfft2(self._divergence(whole, cut))
        spectrum /= self._screened_laplacian(*cut.shape[-2:])
        return cut.add_(torch.fft.irfft2(spectrum, s=cut.shape[-2:]))

    def _divergence(self, whole: Tensor, cut: Tensor) -> Tensor:
        """Of the steps that the cuts made. In place where it can be, for a photo may be huge."""
        divergence = torch.zeros_like(cut)
        for dim in (-2, -1):
            step = self._fold(whole.roll(-1, dim).sub_(whole)).sub_(cut.roll(-1, dim).sub_(cut))
            divergence += step.roll(1, dim).sub_(step)
            del step
        return divergence

    def _screened_laplacian(self, height: int, width: int) -> Tensor:
        waves = torch.fft.fftfreq(height)[:, None], torch.fft.rfftfreq(width)
        laplacian = sum(2 - 2 * torch.cos(math.tau * wave) for wave in waves)
        # The mean step along a whole cut is uneven light, and is spread over the tile.
        varies_along_cut = (waves[0] != 0) == (waves[1] != 0)
        return laplacian + varies_along_cut * (LEVELLING_REACH * self.crop.rows.overlap) ** -2

    def _fold(self, whole: Tensor) -> Tensor:
        rows, columns = self.crop
        folded = _folded(_folded(whole, columns, self.down).mT, rows, self.across).mT
        return folded.roll((-(rows.overlap // 2), -(columns.overlap // 2)), (-2, -1))


def _cut(whole: Tensor, span: Span, closed: bool) -> Tensor:
    cost = mismatch(whole[..., : span.overlap], whole[..., span.length :])
    return cheapest_path(cost[:, MARGIN:-MARGIN], closed)[0] + MARGIN


def _folded(whole: Tensor, span: Span, path: Tensor) -> Tensor:
    """Left of the path, the columns past the span's end replace its first ones."""
    own = torch.arange(span.overlap) >= path[:, None]
    head = torch.where(own, whole[..., : span.overlap], whole[..., span.length :])
    return torch.cat([head, whole[..., span.overlap : span.length]], -1)
