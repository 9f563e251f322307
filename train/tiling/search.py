"""The discriminator-guided search for crops that tile well: the paper's section 5.2."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor
from torch.nn import functional

from texgen.train.runtime.loop import step_seed
from texgen.train.tiling.maker import Maker
from texgen.train.tiling.seams.crops import Crop, random_crop, ranked_crops

GAMMA = 1.0
SEARCH_AREA = 0.2  # of each side
SMALLEST_CROP = 100
CROPS_OF_EACH_SIZE = 3
SPANS = 24  # ranked along each axis
SHORTLIST = 8
COST_SLACK = 0.15  # past it a pattern may not meet, which the discriminator is too local to see
# The share of its area that a crop may have in common with another tile's. The first limit that
# leaves any candidate holds.
SHARED_LIMITS = (0.6, 0.7, 0.8, 0.9, 0.99, 1.0)
CONTEXT = 16  # texels around a tile that the discriminator sees, in place of zeros


@dataclass(frozen=True)
class Choice:
    crop: Crop
    quality: float

    @property
    def passed(self) -> bool:
        """The paper's Q."""
        return self.quality >= GAMMA


def quality(logits: Tensor, areas: Sequence[float] = (SEARCH_AREA, SEARCH_AREA)) -> float:
    """The least "real" of (H, W) within the central cross, over the least outside it."""
    rows, columns = (
        ((torch.arange(side) + 0.5) / side - 0.5).abs() <= max(area, 1 / side) / 2
        for side, area in zip(logits.shape, areas, strict=True)
    )
    cross, real = rows[:, None] | columns, functional.logsigmoid(logits.cpu().double())
    return float((real[cross].min() - real[~cross].min()).exp())


@dataclass(frozen=True)
class Search:
    maker: Maker
    seed: int

    def first(self, taken: Sequence[Crop]) -> Choice:
        """The first candidate, whatever its quality."""
        return self._judged(next(self._candidates(taken)))

    def best(self, taken: Sequence[Crop]) -> Choice:
        """The first candidate that passes, or else the best. It differs from those `taken`."""
        choices = []
        for crop in self._candidates(taken):
            choices.append(self._judged(crop))
            if choices[-1].passed:
                break
        return max(choices, key=lambda choice: choice.quality)

    @torch.no_grad()
    def _judged(self, crop: Crop) -> Choice:
        padded = functional.pad(self.maker.draft(crop), [CONTEXT] * 4, "circular")
        logits = self.maker.networks.discriminator(padded)[0, 0]
        margin = round(CONTEXT * len(logits) / padded.shape[2])
        areas = [max(SEARCH_AREA, span.overlap / span.length) for span in crop]
        return Choice(crop, quality(logits[margin:-margin, margin:-margin], areas))

    def _candidates(self, taken: Sequence[Crop]) -> Iterator[Crop]:
        random = torch.Generator().manual_seed(step_seed(self.seed, len(taken)))
        if not self.maker.skips:
            return iter(_unlike(list(self._shrinking(random)), taken))
        crops = _unlike(list(self._costs), taken)[:SHORTLIST]
        crops = [crop for crop in crops if self._costs[crop] <= self._costs[crops[0]] + COST_SLACK]
        order = torch.randperm(len(crops), generator=random) if taken else range(len(crops))
        return (crops[index] for index in order)

    def _shrinking(self, random: torch.Generator) -> Iterator[Crop]:
        """The whole stack, then random crops of each smaller size."""
        height, width = (side // 2 * 2 for side in self.maker.size)
        for less in range(0, max(min(height, width) - SMALLEST_CROP, 0) + 1, 2):
            for _ in range(CROPS_OF_EACH_SIZE if less else 1):
                yield random_crop(self.maker.stack, (height - less, width - less), random)

    @cached_property
    def _costs(self) -> dict[Crop, float]:
        return ranked_crops(self.maker.features, self.maker.overlap, SPANS)


def _unlike(crops: list[Crop], taken: Sequence[Crop]) -> list[Crop]:
    shares = {crop: max(map(crop.shared_with, taken), default=0) for crop in crops}
    limit = next(limit for limit in SHARED_LIMITS if limit >= min(shares.values()))
    return [crop for crop, share in shares.items() if share <= limit]
