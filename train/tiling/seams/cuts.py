"""The least visible path through an overlap, after Kwatra et al., "Graphcut Textures"."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

EDGE_FLOOR = 0.5  # of the mean edge: a flat area hides no mismatch, but is not forbidden
LENGTH_COST = 0.1  # of the mean cost, so that the path does not wander for nothing


def mismatch(first: Tensor, second: Tensor) -> Tensor:
    """(H, W): how visible it is to pass from one (C, H, W) to the other. Edges hide it."""
    edges = _smooth(_edges(first) + _edges(second))
    cost = _smooth((first - second).norm(dim=0)) / (edges + EDGE_FLOOR * edges.mean() + 1e-6)
    return cost.square() + LENGTH_COST * cost.square().mean()


def cheapest_path(cost: Tensor, closed: bool = False) -> tuple[Tensor, float]:
    """The column at which a path leaves each row of (H, W), and its cost for each row.

    It may run along a row, as mortar does. A closed path ends where it began.
    """
    rows = cost.double().numpy()
    path, total = _path(rows, None)
    if closed:
        middle = len(rows) // 2  # the open path is surest there
        path, total = _path(np.roll(rows, -middle - 1, 0), int(path[middle]))
        path = np.roll(path, middle + 1)
    return torch.from_numpy(path), total / len(rows)


def _path(cost: np.ndarray, end: int | None) -> tuple[np.ndarray, float]:
    sums = cost.cumsum(1)
    before = sums - cost
    columns = np.arange(cost.shape[1])
    totals = [np.zeros(len(columns)) if end is None else np.where(columns == end, 0, np.inf)]
    for through, upto in zip(sums, before, strict=True):
        rightwards = through + np.minimum.accumulate(totals[-1] - upto)
        leftwards = np.minimum.accumulate((totals[-1] + through)[::-1])[::-1] - upto
        totals.append(np.minimum(rightwards, leftwards))
    column = int(totals[-1].argmin()) if end is None else end
    total, path = float(totals[-1][column]), np.empty(len(cost), np.int64)
    for row in reversed(range(len(cost))):
        path[row] = column
        runs = np.maximum(sums[row, column] - before[row], sums[row] - before[row, column])
        column = int((totals[row] + runs).argmin())
    return path, total


def _edges(image: Tensor) -> Tensor:
    return torch.cat(torch.gradient(image, dim=(1, 2))).norm(dim=0)


def _smooth(image: Tensor) -> Tensor:
    return functional.avg_pool2d(image[None], 3, 1, 1, count_include_pad=False)[0]
