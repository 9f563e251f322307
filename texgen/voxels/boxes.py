"""Gathers many small boxes of voxels into fewer large ones, where that is less work."""

from dataclasses import dataclass

import torch
from torch import Tensor

CELL_SIDES = (1, 2, 4, 8, 16, 32, 64)


@dataclass(frozen=True)
class Cover:
    """Boxes of one shape. Each wanted box lies wholly inside its owner."""

    origins: Tensor  # (boxes, 3)
    shape: list[int]
    owners: Tensor

    def work(self, margin: int) -> int:
        """In voxels, where each box is computed `margin` longer along every axis."""
        depth, height, width = (side + margin for side in self.shape)
        return len(self.origins) * depth * height * width


def cover(firsts: Tensor, lasts: Tensor, margin: int) -> Cover:
    """The cheapest way to group boxes, given by their corners (N, 3), by the cells of a grid."""
    best = Cover(firsts, _shape(firsts, lasts), torch.arange(len(firsts)))
    owners = best.owners
    for side in CELL_SIDES:
        if len(firsts) == 1:
            break
        groups = _ranks(firsts // side)
        firsts, lasts = _reduced(firsts, groups, "amin"), _reduced(lasts, groups, "amax")
        owners = groups[owners]
        candidate = Cover(firsts, _shape(firsts, lasts), owners)
        best = candidate if candidate.work(margin) <= best.work(margin) else best
    return best


def _shape(firsts: Tensor, lasts: Tensor) -> list[int]:
    return ((lasts - firsts).amax(0) + 1).tolist()


def _ranks(cells: Tensor) -> Tensor:
    """Each row's place among the distinct rows. `unique(dim=0)` is fifty times slower."""
    ranks = torch.zeros(len(cells), dtype=torch.long)
    for column in cells.T:
        column = column - column.min()
        ranks = (ranks * (column.max() + 1) + column).unique(return_inverse=True)[1]
    return ranks


def _reduced(corners: Tensor, groups: Tensor, how: str) -> Tensor:
    empty = corners.new_empty(int(groups.max()) + 1, 3)
    return empty.scatter_reduce_(0, groups[:, None].expand(-1, 3), corners, how, include_self=False)
