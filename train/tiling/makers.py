"""The two ways to a tile, and what each keeps in the model file for further tiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import torch
from PIL import Image

from texgen.base.networks import assembled
from texgen.base.tensorfile import check_finite
from texgen.maps.stacks import Stack
from texgen.train.tiling import search
from texgen.train.tiling.expanding import Expander
from texgen.train.tiling.seams.crops import Crop
from texgen.train.tiling.seams.joiner import Joiner


@dataclass(frozen=True)
class MadeTile:
    tile: Stack
    texels: int  # of the tile, in the photo's width
    crop: Crop
    quality: float
    passed: bool = True
    choice: Image.Image | None = None  # shows why this crop was taken


class Maker(Protocol):
    def make(self, taken: Sequence[Crop], random: torch.Generator, hurried: bool) -> MadeTile:
        """Of a crop unlike those `taken`."""

    def content(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Joining:
    joiner: Joiner

    def make(self, taken: Sequence[Crop], random: torch.Generator, hurried: bool) -> MadeTile:
        joiner = self.joiner
        crop = joiner.best(taken, random)
        return MadeTile(joiner.tile(crop), joiner.source.size[1], crop, joiner.likeness(crop))

    def content(self) -> dict[str, Any]:
        return {"source": self.joiner.source.tensors(), "size": self.joiner.size, "skips": True}


@dataclass(frozen=True)
class Expanding:
    expander: Expander

    @torch.no_grad()
    def make(self, taken: Sequence[Crop], random: torch.Generator, hurried: bool) -> MadeTile:
        expander, source = self.expander, self.expander.source
        tried = search.tried(expander, expander.candidates(taken, random)[: 1 if hurried else None])
        best = search.chosen(tried)
        tile = source.with_values(expander.draft(best.crop)[0].cpu().split(source.channels))
        picture = search.picture(expander, best, tried)
        return MadeTile(tile, expander.size[1], best.crop, best.quality, best.passed, picture)

    def content(self) -> dict[str, Any]:
        expander = self.expander
        weights = {name: value.cpu() for name, value in expander.state_dict().items()}
        sizes = {"size": expander.size, "width": expander.width, "skips": False}
        return {"source": expander.source.tensors(), **sizes, "weights": weights}


def stored_maker(content: dict[str, Any], source: Stack, device: torch.device) -> Maker:
    """`skips` is the file's word for a join."""
    height, width = map(int, content["size"])
    if not (32 <= height <= source.size[0] and 32 <= width <= source.size[1]):
        raise ValueError("its size is invalid")
    if content["skips"]:
        return Joining(Joiner(source, (height, width)))
    check_finite(content["weights"])
    build = partial(Expander, source, (height, width), content["width"])
    return Expanding(assembled(build, content["weights"]).to(device))
