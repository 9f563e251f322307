"""Makes tiles of a stack's own texels: a crop whose opposite sides are joined."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from texgen.images import top_level
from texgen.maps.stacks import Stack
from texgen.train.tiling.seams.crops import Crop, balanced, ranked_crops, unlike
from texgen.train.tiling.seams.enlarging import enlarged_crop
from texgen.train.tiling.seams.joining import Join

OVERLAPS_ALONG_A_SIDE = 8
BLOCK = 8  # texels of JPEG's blocks, and two of a GPU's
SPANS = 24  # ranked along each axis
SHORTLIST = 8
COST_SLACK = 0.15  # past it a pattern may not meet


@dataclass(frozen=True)
class Joiner:
    source: Stack
    size: tuple[int, int]  # the height and width at which crops and cuts are chosen

    def best(self, taken: Sequence[Crop], random: torch.Generator) -> Crop:
        """The first tile's sides meet best. A later one is any good crop unlike those `taken`."""
        crops = unlike(list(self._costs), taken)[:SHORTLIST]
        crops = [crop for crop in crops if self._costs[crop] <= self._costs[crops[0]] + COST_SLACK]
        return crops[int(torch.randint(len(crops), (), generator=random)) if taken else 0]

    def tile(self, crop: Crop) -> Stack:
        """At the source's resolution."""
        large = enlarged_crop(crop, self.size, self.source)
        join = Join.through(self._features, crop).moved_to(large)
        source = self.source
        tile = source.with_values(map(join, source.planes(name)) for name in source.maps)
        return _with_calm_border(tile, large)

    def likeness(self, crop: Crop) -> float:
        """Of the texels that overlap: 1 if they are the same, and 0 if they are unrelated."""
        whole, errors = crop.of(self._features), []
        for image, span in ((whole.mT, crop.rows), (whole, crop.columns)):
            errors.append((image[..., : span.overlap] - image[..., span.length :]).square().mean())
        return max(1 - float(sum(errors) / (4 * whole.square().mean() + 1e-9)), 0.0)

    @cached_property
    def _features(self) -> Tensor:
        return balanced(self.source.at_size(self.size), self.source.channels)

    @cached_property
    def _costs(self) -> dict[Crop, float]:
        return ranked_crops(self._features, min(self.size) // OVERLAPS_ALONG_A_SIDE, SPANS)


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
