"""How high a layer stands at a point, which decides its edges. Mirrored in shaders/layers.

A relief is a row of three: a height about its median, the variance that such heights have, and the
part of that variance which lies within a pixel. Reliefs add and blend as rows.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import torch
from torch import Tensor

from texgen.controls.shaping import LUMA
from texgen.noise.hashing import signed
from texgen.octaves.cloud import Cloud
from texgen.octaves.pile import TURNS
from texgen.samplers.kind import COLUMNS
from texgen.samplers.samples import Samples

PATCH_GAINS = (0.85, 0.45, 0.27)  # their squares add up to 1
PATCH_TURN, PATCH_LACUNARITY = TURNS[3], 2.9
CLOUD_SPREAD = 0.37
# An edge also follows patches of this size. With fine grain alone it would look like a fade.
EDGE_SIZE = 0.07
USUAL_RISE = 0.0012  # in photo widths: a relief of this spread weighs as much as those patches
SHARPEST = 0.04  # the least width of an edge, in spreads
WEIGHTS = (0.45, 2.5)
KNOTS = (1.5, 6.0, 24.0, 96.0)  # in texels
PIXEL_REACH = 0.45  # the typical distance between two points of a pixel
LEAST_SPREAD = 0.005
DENSITY = 1.6  # times w (1 - w), it is about a Gaussian's density where its integral is w
MEASURED_POINTS = 2048


@dataclass(frozen=True)
class Relief:
    """A model's heights, measured once and saved, so that its edges never change."""

    from_brightness: bool  # where its height is flat
    median: float
    spread: float
    rise: float  # the spread in units, as its normals tell
    knots: tuple[float, ...]  # footprints
    unseen: tuple[float, ...]  # the share of the spread within a pixel of each
    tone: tuple[float, ...]  # how the squared colour changes with one spread of height

    def __post_init__(self) -> None:
        numbers = (self.median, self.spread, self.rise, *self.knots, *self.unseen)
        fits = len(self.knots) == len(self.unseen) == len(KNOTS) and min(self.gaps) > 0
        fits = fits and len(self.tone) == 3 and self.spread > 0 and min(numbers) >= 0
        if not (fits and math.isfinite(sum((*numbers, *self.tone)))):
            raise ValueError("its relief is invalid")

    @classmethod
    def measured(cls, rows_at: Callable[[Samples], Tensor], texels: float) -> Self:
        random = torch.Generator().manual_seed(0)
        points = (torch.rand(MEASURED_POINTS, 3, generator=random) * 2048 - 1024) / texels
        angles = torch.rand(MEASURED_POINTS, generator=random) * 2 * math.pi
        ways = torch.stack([angles.cos(), angles.sin(), 0 * angles], 1) / texels
        moved = torch.cat([points + ways * step * PIXEL_REACH for step in (0, *KNOTS[:-1])])
        rows = rows_at(Samples(moved, torch.eye(3)[2].expand_as(moved)))
        from_brightness = bool(_heights(rows, False).std() < LEAST_SPREAD)
        heights = _heights(rows, from_brightness).view(len(KNOTS), -1)
        spread = max(float(heights.std()), LEAST_SPREAD)
        changes = (heights[1:] - heights[0]).square().mean(1).sqrt() / spread
        unseen = (changes / 2**0.5).clamp(max=1).cummax(0).values.tolist()
        slope = float(rows[:, COLUMNS["normal"]][:, :2].square().mean().sqrt())
        rise = slope * KNOTS[0] * PIXEL_REACH / texels / max(float(changes[0]), 0.01)
        knots = tuple(knot / texels for knot in KNOTS)
        scores = (heights.flatten() - heights.mean()) / spread
        tone, middle = (scores @ rows[:, :3].square() / len(rows)).tolist(), float(heights.median())
        return cls(from_brightness, middle, spread, rise, knots, (*unseen, 1.0), tuple(tone))

    @property
    def weight(self) -> float:
        return min(max((self.rise / USUAL_RISE) ** 0.5, WEIGHTS[0]), WEIGHTS[1])

    @property
    def gaps(self) -> list[float]:
        return _steps(self.knots)

    @property
    def gains(self) -> list[float]:
        return _steps(self.unseen)

    def at(self, rows: Tensor, widths: Tensor) -> Tensor:
        """From rows of `COLUMNS`, and their footprints."""
        knots, gaps, gains = map(torch.tensor, (self.knots, self.gaps, self.gains))
        unseen = (1 + (widths[:, None] - knots) / gaps).clamp(0, 1) @ gains
        height = (_heights(rows, self.from_brightness) - self.median) / self.spread
        height = height * (1 - unseen**8)  # a filter leaves a height near its mean, not at it
        variances = self.weight * torch.stack([torch.ones_like(unseen), unseen], 1)
        return torch.column_stack([self.weight * height, variances.square()])


def patches(points: Tensor, widths: Tensor, key: int) -> Tensor:
    """A relief of noise, with a variance of 1."""
    q, height, unseen = points.T, torch.zeros(len(points)), torch.zeros(len(points))
    for index, gain in enumerate(PATCH_GAINS):
        q = PATCH_TURN @ q
        noise = Cloud.noise(q * PATCH_LACUNARITY**index, signed(key + index), {})[0]
        cells = widths * PATCH_LACUNARITY**index
        height += noise * (1.5 - 2 * cells).clamp(0, 1) * gain / CLOUD_SPREAD
        unseen += (gain * cells.clamp(max=1)).square()
    return torch.stack([height, torch.ones_like(height), unseen], 1)


def ranked(relief: Tensor) -> tuple[Tensor, Tensor]:
    """About the share of all heights that are lower, and the range of that within a pixel."""
    height, variance, unseen = relief.T
    rank = 0.5 + 0.5 * height * (variance + height.square()).rsqrt()
    return rank, (unseen / variance).sqrt().clamp(max=1)


def covered(share: Tensor, relief: Tensor, softness: float) -> tuple[Tensor, Tensor]:
    """How much of each pixel is among the lowest `share` of all heights, and how much of that
    choice is by height rather than by a fade."""
    height, variance, unseen = relief.T
    level = 2 * share - 1
    width = (unseen / variance).sqrt().clamp(SHARPEST, 1)
    softened = width.clamp(min=softness)
    gap = level * (1 - level.square()).clamp(min=1e-12).rsqrt()
    gap = (gap - height * variance.rsqrt() * (1 - softness)) / softened
    return 0.5 + 0.5 * gap * (1 + gap.square()).rsqrt(), width / softened * (1 - softness)


def _heights(rows: Tensor, from_brightness: bool) -> Tensor:
    brightness = rows[:, COLUMNS["albedo"]] @ torch.tensor(LUMA)
    return brightness if from_brightness else rows[:, COLUMNS["height"].start]


def _steps(values: tuple[float, ...]) -> list[float]:
    return [value - before for before, value in zip((0, *values), values, strict=False)]
