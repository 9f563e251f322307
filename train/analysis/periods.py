"""Finds the shifts that keep a seamless tile's pattern in line with itself."""

import math
from itertools import combinations, product

import torch
from torch import Tensor
from torch.nn import functional

from texgen.pointwise.hexagons import Shifts

PEAKS = 10  # of the spectrum, from which the candidates are made
FEWEST_PERIODS = 3  # in a tile. With fewer shifts it would simply repeat
LEAST_MATCH = 0.2  # what a pattern's edges gain in correlation at its periods
GOOD_ENOUGH = 0.9  # of the best match. Among those, more shifts repeat less
Wave = tuple[int, int]  # its cycles in the tile, rightwards and downwards


def whole_periods(tile: Tensor) -> Shifts | None:
    """Of a periodic (C, H, W), if it has a regular pattern."""
    height, width = tile.shape[1:]
    edges = torch.cat([(tile.roll(1, dim) - tile).norm(dim=0, keepdim=True) for dim in (1, 2)])
    edges = functional.avg_pool2d(functional.pad(edges, [1] * 4, "circular"), 3, 1)
    # Each direction counts alike, or a wall's long joints would drown its short ones.
    power = _power(edges / (edges.std((1, 2), keepdim=True) + 0.1 * edges.std() + 1e-3))
    peaks = _peaks(power)
    # A wave as fine as the texels leaves that direction free.
    pairs = [*combinations(peaks, 2), *product(peaks, [(width, 0), (0, height)])]
    found = {x for pair in pairs if (x := _keeping(*pair)) and max(x[:2]) <= max(height, width)}
    matches = {x: _match(power, x) for x in sorted(found)}
    best = max(matches.values(), default=0.0)
    if best < LEAST_MATCH:
        return None
    good = (x for x, match in matches.items() if match >= GOOD_ENOUGH * best)
    return max(good, key=lambda x: x.columns * x.rows)


def likeness(tile: Tensor, shifts: Shifts) -> float:
    """The tile's mean correlation with itself, over these shifts."""
    return float(_power(tile)[_kept(tile.shape[1:], shifts)].sum().clamp(0, 1))


def first_joint(tile: Tensor, dim: int, rows: int) -> float:
    """From 0 to 1: the place in a row that differs most from the rest, as mortar does."""
    profile = tile.mean(3 - dim)
    contrast = (profile - profile.median(1, keepdim=True).values).square().sum(0)
    phases = (torch.arange(len(contrast)) + 0.5) * (math.tau * rows / len(contrast))
    return float(torch.polar(contrast, phases).sum().angle() / math.tau % 1)


def _power(tile: Tensor) -> Tensor:
    """(H, W): each wave's share of the variance."""
    power = torch.fft.fft2(tile - tile.mean((1, 2), keepdim=True)).abs().square().sum(0)
    return power / (power.sum() + 1e-6)


def _waves(size: tuple[int, ...]) -> tuple[Tensor, Tensor]:
    down, right = ((torch.fft.fftfreq(side) * side).round().long() for side in size)
    return right[None], down[:, None]


def _peaks(power: Tensor) -> list[Wave]:
    right, down = torch.broadcast_tensors(*_waves(power.shape))
    one_of_each = (down > 0) | ((down == 0) & (right > 0))
    fine = torch.maximum(right.abs(), down.abs()) >= FEWEST_PERIODS
    places = (power * (one_of_each & fine)).flatten().topk(PEAKS).indices
    return list(zip(right.flatten()[places].tolist(), down.flatten()[places].tolist(), strict=True))


def _keeping(first: Wave, second: Wave) -> Shifts | None:
    """The shifts that move both waves by whole cycles, by Euclid's algorithm."""
    while second[0]:
        times = first[0] // second[0]
        first, second = second, (first[0] - times * second[0], first[1] - times * second[1])
    columns, rows = abs(first[0]), abs(second[1])
    if not columns * rows:
        return None
    return Shifts(columns, rows, -first[1] * (first[0] // columns) % rows)


def _kept(size: tuple[int, ...], shifts: Shifts) -> Tensor:
    """(H, W): the waves that none of these shifts changes."""
    right, down = _waves(size)
    turns = down + right // shifts.columns * shifts.stagger
    return (right % shifts.columns == 0) & (turns % shifts.rows == 0)


def _match(power: Tensor, shifts: Shifts) -> float:
    """The kept waves' share, less that of their neighbours. A grain has as much in those."""
    kept = _kept(power.shape, shifts)
    rivals = (float(power[kept.roll(step, dim)].sum()) for step in (-1, 1) for dim in (0, 1))
    return float(power[kept].sum()) - max(rivals)
