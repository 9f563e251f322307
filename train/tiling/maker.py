"""A stack and its networks: makes the tile of any crop, and goes into the model file."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from texgen.base.networks import assembled
from texgen.images import top_level
from texgen.maps.stacks import Stack
from texgen.models.modelfile import check_finite
from texgen.train.tiling.networks import Networks, Shape, centred
from texgen.train.tiling.seams.crops import Crop, balanced
from texgen.train.tiling.seams.enlarging import enlarged_crop, resized_tile
from texgen.train.tiling.seams.joining import Join

OVERLAPS_ALONG_A_SIDE = 8
BLOCK = 8  # texels of JPEG's blocks, and two of a GPU's


@dataclass(frozen=True)
class Maker:
    source: Stack
    size: tuple[int, int]  # the height and width at which the networks see it
    networks: Networks

    @classmethod
    def untrained(
        cls, source: Stack, size: tuple[int, int], width: int, skips: bool, device: torch.device
    ) -> "Maker":
        maker = cls(source, size, Networks(Shape(source.channels, width, skips)).to(device))
        if skips:
            maker.networks.generator.standardise.fit(maker.stack)
            maker.networks.discriminator.standardise.fit(maker.stack)
        return maker

    @classmethod
    def of(cls, content: dict[str, Any], convention: str, device: torch.device) -> "Maker":
        source, (height, width) = Stack.of(content["source"], convention), content["size"]
        if not (32 <= height <= source.size[0] and 32 <= width <= source.size[1]):
            raise ValueError("its size is invalid")
        check_finite(content["weights"])
        shape = Shape(source.channels, content["width"], content["skips"])
        networks = assembled(lambda: Networks(shape), content["weights"])
        return cls(source, (int(height), int(width)), networks.to(device))

    def content(self) -> dict[str, Any]:
        return {
            "source": self.source.tensors(),
            "size": self.size,
            "width": self.networks.shape.width,
            "skips": self.skips,
            "weights": {name: value.cpu() for name, value in self.networks.state_dict().items()},
        }

    @cached_property
    def stack(self) -> Tensor:
        """(C, *size), map after map."""
        parts = (self.source.values(name)[None] for name in self.source.maps)
        reduced = [
            functional.interpolate(x, self.size, mode="bilinear", antialias=True) for x in parts
        ]
        return torch.cat(reduced, 1)[0].contiguous()

    @cached_property
    def features(self) -> Tensor:
        """What crops and cuts are chosen by."""
        return balanced(self.stack, self.source.channels)

    @property
    def skips(self) -> bool:
        return self.networks.shape.skips

    @property
    def device(self) -> torch.device:
        return next(self.networks.parameters()).device

    @property
    def overlap(self) -> int:
        return min(self.size) // OVERLAPS_ALONG_A_SIDE if self.skips else 0

    @property
    def texels(self) -> int:
        """Of a finished tile, along the source's width."""
        return (self.source.size if self.skips else self.size)[1]

    @torch.no_grad()
    def draft(self, crop: Crop) -> Tensor:
        """A periodic (1, C, H, W) as the networks see it, with its seams across the middle."""
        inputs = [crop.of(self.stack)]
        if self.skips:
            join = Join.through(self.features, crop)
            inputs = [join(self.stack), join.nearness()]
        return self.networks.generator.tile(*(x[None].to(self.device) for x in inputs))

    def tile(self, crop: Crop) -> Stack:
        """With skips it has the source's resolution: only the generator's change is enlarged."""
        draft, channels = self.draft(crop)[0].cpu(), self.source.channels
        if not self.skips:
            return self.source.with_values(draft.split(channels))
        join = Join.through(self.features, crop)
        changes = centred(draft, undo=True) - join(self.stack)
        large = join.moved_to(enlarged_crop(crop, self.size, self.source))
        size = (large.crop.rows.length, large.crop.columns.length)
        tile = self.source.with_values(
            large(self.source.values(name)) + resized_tile(change, size)
            for name, change in zip(self.source.maps, changes.split(channels), strict=True)
        )
        return _with_calm_border(tile, large.crop)


def _with_calm_border(tile: Stack, crop: Crop) -> Stack:
    """Rolled within the overlap, so that no sharp line lies on the border, where editors and
    mipmap filters do not wrap. The source's compression blocks stay on their grid.
    """
    for axis, span in enumerate(crop):
        middle = span.overlap // 2
        shifts = range(-middle + -span.start % BLOCK, middle + 1, BLOCK)
        roughness = {
            shift: sum(_step(tile, name, axis, shift) for name in tile.maps) for shift in shifts
        }
        shift = min(roughness, key=roughness.__getitem__)
        tile = replace(tile, maps={n: np.roll(m, -shift, axis) for n, m in tile.maps.items()})
    return tile


def _step(tile: Stack, name: str, axis: int, place: int) -> float:
    before, after = np.moveaxis(tile.maps[name].take([place - 1, place], axis), axis, 0)
    return float(np.abs(after.astype(int) - before).mean() / top_level(after))
