"""The discriminator-guided search for crops that tile well: the paper's section 5.2."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

from texgen.train.runtime.recipe import step_seed
from texgen.train.tiling.maker import Maker
from texgen.train.tiling.seams.crops import Crop

GAMMA = 1.0
SEARCH_AREA = 0.2  # of each side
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

    def best(self, taken: Sequence[Crop], most: int | None = None) -> Choice:
        """Of `most` candidates unlike those `taken`: the first that passes, or else the best."""
        choices, random = [], torch.Generator().manual_seed(step_seed(self.seed, len(taken)))
        for crop in self.maker.candidates(taken, random)[:most]:
            choices.append(self._judged(crop))
            if choices[-1].passed:
                break
        return max(choices, key=lambda choice: choice.quality)

    @torch.no_grad()
    def _judged(self, crop: Crop) -> Choice:
        padded = functional.pad(self.maker.draft(crop), [CONTEXT] * 4, "circular")
        logits = self.maker.discriminator(padded)[0, 0]
        margin = round(CONTEXT * len(logits) / padded.shape[2])
        areas = [max(SEARCH_AREA, span.overlap / span.length) for span in crop]
        return Choice(crop, quality(logits[margin:-margin, margin:-margin], areas))
