"""The default tiles: a crop's sides are joined, and a generator changes texels near the cuts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from texgen.images import top_level
from texgen.maps.stacks import Stack
from texgen.train.tiling.maker import Example, Maker
from texgen.train.tiling.networks import REACH, Discriminator, Generator, centre, doubling, trimmed
from texgen.train.tiling.seams.crops import Crop, Span, balanced, random_crop, ranked_crops, unlike
from texgen.train.tiling.seams.enlarging import enlarged_crop, resized_tile
from texgen.train.tiling.seams.joining import Join

DISCRIMINATOR = ((1, 2), (2, 2), (2, 1), (2, 1))
OVERLAPS_ALONG_A_SIDE = 8
LARGEST_OVERLAP = 32  # in training
BLOCK = 8  # texels of JPEG's blocks, and two of a GPU's
SPANS = 24  # ranked along each axis
SHORTLIST = 8
COST_SLACK = 0.15  # past it a pattern may not meet, which the discriminator is too local to see


class _SkipDecoder(nn.Module):
    """No norm follows the skip, so that a texel's change depends on its own surroundings."""

    REACH = 2

    def __init__(self, width: int, channels: int) -> None:
        super().__init__()
        self.layers = doubling(2 * width, width)
        self.mix = nn.Conv2d(width + channels + 1, width, 3)
        self.last = nn.Conv2d(width, channels, 3)

    def forward(self, latent: Tensor, skip: Tensor) -> Tensor:
        decoded = trimmed(self.layers(trimmed(latent, REACH - 2)), 4 - self.REACH)
        return self.last(functional.leaky_relu(self.mix(torch.cat([decoded, skip], 1)), 0.2))


class Mender(Generator):
    """The joined source reaches the output past the latent, which it enlarges only twice."""

    padding = "zeros"
    decoder = _SkipDecoder

    def forward(self, source: Tensor, nearness: Tensor) -> Tensor:
        """The source changes only where `nearness` (B, 1, H, W) is above 0."""
        standard = self.standardise(source)
        first = self.encoder(standard)
        latent = self.tiled_latent(first)
        skips = (torch.cat([own, nearness], 1) for own in standard.split(self.channels, 1))
        changes = [
            decoder(latent, centre(skip, first, 2, _SkipDecoder.REACH))
            for decoder, skip in zip(self.decoders, skips, strict=True)
        ]
        change = torch.cat(changes, 1) * self.standardise.spread
        return centred(source) + centred(nearness) * change


class MendingMaker(Maker):
    def __init__(self, source: Stack, size: tuple[int, int], width: int) -> None:
        super().__init__(source, size, width)
        self.generator = Mender(source.channels, width)
        self.discriminator = Discriminator(sum(source.channels), width, DISCRIMINATOR)
        self.output_size, self.overlap = source.size, min(size) // OVERLAPS_ALONG_A_SIDE

    def start(self) -> None:
        for network in (self.generator, self.discriminator):
            network.standardise.fit(self.stack)
        for decoder in self.generator.decoders:
            nn.init.zeros_(decoder.get_parameter("last.weight"))  # it starts as a reconstruction

    @cached_property
    def features(self) -> Tensor:
        """What crops and cuts are chosen by."""
        return balanced(self.stack, self.source.channels)

    def draft(self, crop: Crop) -> Tensor:
        join = Join.through(self.features, crop)
        inputs = join(self.stack), join.nearness()
        return self.generator(*(x[None].to(self.device) for x in inputs))

    @torch.no_grad()
    def tile(self, crop: Crop) -> Stack:
        """At the source's resolution: only the generator's change is enlarged."""
        draft, channels = self.draft(crop)[0].cpu(), self.source.channels
        join = Join.through(self.features, crop)
        changes = centred(draft, undo=True) - join(self.stack)
        large = join.moved_to(enlarged_crop(crop, self.size, self.source))
        size = (large.crop.rows.length, large.crop.columns.length)
        tile = self.source.with_values(
            large(self.source.values(name)) + resized_tile(change, size)
            for name, change in zip(self.source.maps, changes.split(channels), strict=True)
        )
        return _with_calm_border(tile, large.crop)

    def example(self, k: int, random: torch.Generator) -> Example:
        """The centre of a k x k crop's 2k x 2k expansion, which is all that a tile uses."""
        stack, overlap = self.stack, min(self.overlap, LARGEST_OVERLAP)
        k = min(k, (min(stack.shape[1:]) - overlap) // 2 * 2)
        crop = random_crop(stack, (k, k), random, overlap)
        join = Join.through(self.features, crop)
        # From the same texels, so that only the seam tells it from the fake.
        shifts = torch.randint(overlap + 1, (2,), generator=random).tolist()
        inside = Crop(*(Span(s.start + shift, k) for s, shift in zip(crop, shifts, strict=True)))
        source, nearness, real = (
            x[None].to(self.device) for x in (join(stack), join.nearness(), inside.of(stack))
        )
        fake = self.generator(source, nearness)
        return Example(fake, real, centred(source), centred(nearness))

    def candidates(self, taken: Sequence[Crop], random: torch.Generator) -> list[Crop]:
        crops = unlike(list(self._costs), taken)[:SHORTLIST]
        crops = [crop for crop in crops if self._costs[crop] <= self._costs[crops[0]] + COST_SLACK]
        return [crops[i] for i in torch.randperm(len(crops), generator=random)] if taken else crops

    @cached_property
    def _costs(self) -> dict[Crop, float]:
        return ranked_crops(self.features, self.overlap, SPANS)


def centred(tile: Tensor, undo: bool = False) -> Tensor:
    """Rolled as a generator rolls it, with its edges across the middle."""
    return tile.roll([side // 4 * (2 if undo else -2) for side in tile.shape[-2:]], (-2, -1))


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
