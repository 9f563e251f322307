"""Ranks the crops of a stack by how well their opposite sides meet.

A regular pattern meets itself only after whole periods, so the best crops respect them.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from texgen.train.tiling.seams.cuts import cheapest_path, mismatch

SHORTEST_SHARE = 0.5
SIZE_WEIGHT = 1.5  # a tenth less length must buy 0.15 more correlation
CUT_WEIGHT = 0.5
FLAT_SPREAD = 0.03  # a map that varies by less counts for less
STARTS_APART = 0.25  # of the overlap
# The share of its area that a crop may have in common with another tile's. The first limit that
# leaves any candidate holds.
SHARED_LIMITS = (0.6, 0.7, 0.8, 0.9, 0.99, 1.0)


class Span(NamedTuple):
    """Along one axis. The `overlap` texels after its end stand in for its first ones."""

    start: int
    length: int
    overlap: int = 0

    @property
    def head(self) -> slice:
        return slice(self.start, self.start + self.overlap)

    @property
    def tail(self) -> slice:
        return slice(self.start + self.length, self.whole.stop)

    @property
    def whole(self) -> slice:
        return slice(self.start, self.start + self.length + self.overlap)


class Crop(NamedTuple):
    rows: Span
    columns: Span

    def of(self, image: Tensor) -> Tensor:
        return image[..., self.rows.whole, self.columns.whole]

    def shared_with(self, other: "Crop") -> float:
        """The area in both, as a share of the area in either."""
        both = math.prod(
            max(0, min(a.start + a.length, b.start + b.length) - max(a.start, b.start))
            for a, b in zip(self, other, strict=True)
        )
        return both / (sum(c.rows.length * c.columns.length for c in (self, other)) - both)


def random_crop(image: Tensor, size: tuple[int, int], random: torch.Generator) -> Crop:
    rows, columns = (
        Span(int(torch.randint(side - length + 1, (), generator=random)), length)
        for side, length in zip(image.shape[-2:], size, strict=True)
    )
    return Crop(rows, columns)


def balanced(stack: Tensor, channels: tuple[int, ...]) -> Tensor:
    """(C, H, W) with every map about equally strong, and without the slope that a join levels."""
    stack = stack - stack.mean((1, 2), keepdim=True)
    for ramp in torch.meshgrid(*(torch.linspace(-1, 1, n) for n in stack.shape[1:]), indexing="ij"):
        stack = stack - ramp * (stack * ramp).mean((1, 2), keepdim=True) / ramp.square().mean()
    parts = stack.split(list(channels))
    return torch.cat([part / (part.var((1, 2)).sum().sqrt() + FLAT_SPREAD) for part in parts])


def matching_spans(features: Tensor, overlap: int) -> Iterator[tuple[float, Span]]:
    """Spans of columns and their costs, best first. Lengths are even."""
    smooth = functional.avg_pool2d(features, 3, 1, 1, count_include_pad=False)
    columns = smooth.flatten(0, 1).T
    products = columns @ columns.T
    squares = products.diagonal()
    distances = (squares[:, None] + squares - 2 * products) / (2 * squares.mean() + 1e-9)
    longest = len(columns) - overlap
    lengths = range(2 * round(longest * SHORTEST_SHARE / 2), longest + 1, 2)
    costs = torch.full((len(lengths), len(columns)), math.inf)
    for row, length in zip(costs, lengths, strict=True):
        means = distances.diagonal(length).unfold(0, overlap, 1).mean(1)
        row[: len(means)] = means + SIZE_WEIGHT * (1 - length / longest)
    apart = math.ceil(overlap * STARTS_APART)
    while costs.min() < math.inf:
        index, start = divmod(int(costs.argmin()), len(columns))
        yield float(costs[index, start]), Span(start, lengths[index], overlap)
        costs[max(index - 1, 0) : index + 2, max(start - apart, 0) : start + apart + 1] = math.inf


def ranked_crops(features: Tensor, overlap: int, spans: int) -> dict[Crop, float]:
    """Every pair of the best `spans` along each axis, best first, costed by its cuts as well."""

    def along(image: Tensor) -> Iterator[tuple[float, Span]]:
        for _, (cost, span) in zip(range(spans), matching_spans(image, overlap), strict=False):
            cut = cheapest_path(mismatch(image[..., span.head], image[..., span.tail]))[1]
            yield cost + CUT_WEIGHT * math.log(cut + 0.02), span

    rows, columns = list(along(features.mT)), list(along(features))
    pairs = sorted((a + b, Crop(row, column)) for a, row in rows for b, column in columns)
    return {crop: cost for cost, crop in pairs}


def unlike(crops: list[Crop], taken: Sequence[Crop]) -> list[Crop]:
    shares = {crop: max(map(crop.shared_with, taken), default=0) for crop in crops}
    limit = next(limit for limit in SHARED_LIMITS if limit >= min(shares.values()))
    return [crop for crop, share in shares.items() if share <= limit]
