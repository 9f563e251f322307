"""The discriminator-guided search for crops that tile well: the paper's section 5.2."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from PIL import Image
from torch import Tensor
from torch.nn import functional

from texgen.train.photos.exemplar import as_image
from texgen.train.scoring.sheets import sheet
from texgen.train.tiling.expanding import Expander
from texgen.train.tiling.seams.crops import Crop

GAMMA = 1.0
SEARCH_AREA = 0.2  # of each side
SHOWN = 4  # candidates in the picture
SHOWN_SIDE = 256


@dataclass(frozen=True)
class Choice:
    crop: Crop
    quality: float

    @property
    def passed(self) -> bool:
        """The paper's Q."""
        return self.quality >= GAMMA


def quality(logits: Tensor) -> float:
    """The least "real" of (H, W) within the central cross, over the least outside it."""
    rows, columns = (
        ((torch.arange(side) + 0.5) / side - 0.5).abs() <= max(SEARCH_AREA, 1 / side) / 2
        for side in logits.shape
    )
    cross, real = rows[:, None] | columns, functional.logsigmoid(logits.cpu().double())
    return float((real[cross].min() - real[~cross].min()).exp())


def realness(expander: Expander, tile: Tensor) -> Tensor:
    """The discriminator's logits (H, W) over a tile that lies in the middle of its repeats."""
    height, width = (side // 2 for side in tile.shape[2:])
    logits = expander.discriminator(tile.repeat(1, 1, 2, 2).roll((height, width), (2, 3)))[0, 0]
    top, left = (round(side / 4) for side in logits.shape)
    return logits[top:-top, left:-left]


def tried(expander: Expander, crops: Sequence[Crop]) -> list[Choice]:
    """As far as the first that passes, or as the picture needs."""
    choices = []
    for crop in crops:
        choices.append(Choice(crop, quality(realness(expander, expander.draft(crop)))))
        if len(choices) >= SHOWN and any(choice.passed for choice in choices):
            break
    return choices


def chosen(choices: list[Choice]) -> Choice:
    """The first that passes, which is the largest, or else the best."""
    return max(choices, key=lambda choice: min(choice.quality, GAMMA))


def picture(expander: Expander, best: Choice, choices: list[Choice]) -> Image.Image:
    """The crop that was taken and the worst others. Under each is its tile, red where unreal."""
    others = sorted(set(choices) - {best}, key=lambda choice: choice.quality)[: SHOWN - 1]
    columns = []
    for choice in (best, *others):
        tile = expander.draft(choice.crop)
        logits = functional.interpolate(realness(expander, tile)[None, None], tile.shape[2:])[
            0
        ].cpu()
        doubt = ((logits.median() - logits) / (logits.median() - logits.min() + 1e-9)).clamp(min=0)
        crop, shown = (_first_map(expander, x) for x in (choice.crop.of(expander.stack), tile[0]))
        marked = shown.lerp(torch.tensor([1.0, 0, 0])[:, None, None], doubt.square())
        size = "{}x{}".format(*crop.shape[:0:-1])
        verdict = "taken" if choice is best else "passes too" if choice.passed else "refused"
        captions = f"{verdict}: {size}", "its tile", f"quality {choice.quality:.2f}"
        columns.append([*zip(captions, map(_small, (crop, shown, marked)), strict=True)])
    return sheet([list(row) for row in zip(*columns, strict=True)])


def _first_map(expander: Expander, stack: Tensor) -> Tensor:
    return stack[: 3 if expander.source.channels[0] > 2 else 1].cpu().expand(3, -1, -1)


def _small(image: Tensor) -> Image.Image:
    height, width = (round(SHOWN_SIDE * side / max(image.shape[1:])) for side in image.shape[1:])
    return as_image(image).resize((width, height))
