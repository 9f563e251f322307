"""The paper's tiles: a generator learns to expand k texels to 2k, and its latent is tiled."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from texgen.maps.stacks import Stack
from texgen.train.tiling.maker import Example, Maker
from texgen.train.tiling.networks import REACH, Discriminator, Generator, doubling, trimmed
from texgen.train.tiling.seams.crops import Crop, random_crop, unlike

DISCRIMINATOR = ((1, 2), (2, 2), (4, 2), (8, 1))
SMALLEST_CROP = 100
CROPS_OF_EACH_SIZE = 3


class _Decoder(nn.Module):
    def __init__(self, width: int, channels: int) -> None:
        super().__init__()
        self.layers = doubling(2 * width, width) + doubling(width, width // 2)
        self.last = nn.Conv2d(width // 2, channels, 7, padding=3)

    def forward(self, latent: Tensor) -> Tensor:
        return self.last(self.layers(latent)).tanh() / 2 + 0.5


class Expander(Generator):
    # Zeros would mark the latent's border, which tiling puts across the middle, as a line.
    padding = "reflect"
    decoder = _Decoder

    def expand(self, source: Tensor) -> Tensor:
        return self._decoded(self.blocks(self.encoder(self.standardise(source))))

    def forward(self, source: Tensor) -> Tensor:
        latent = self.tiled_latent(self.encoder(self.standardise(source)))
        return trimmed(self._decoded(latent), 4 * REACH)

    def _decoded(self, latent: Tensor) -> Tensor:
        return torch.cat([decoder(latent) for decoder in self.decoders], 1)


class ExpandingMaker(Maker):
    generator: Expander

    def __init__(self, source: Stack, size: tuple[int, int], width: int) -> None:
        super().__init__(source, size, width)
        self.generator = Expander(source.channels, width)
        self.discriminator = Discriminator(sum(source.channels), width, DISCRIMINATOR)

    def draft(self, crop: Crop) -> Tensor:
        return self.generator(crop.of(self.stack)[None].to(self.device))

    @torch.no_grad()
    def tile(self, crop: Crop) -> Stack:
        return self.source.with_values(self.draft(crop)[0].cpu().split(self.source.channels))

    def example(self, k: int, random: torch.Generator) -> Example:
        """The paper's task: from any k x k part of a 2k x 2k crop, make that crop."""
        crop = random_crop(self.stack, (2 * k, 2 * k), random)
        target = crop.of(self.stack)[None].to(self.device)
        fake = self.generator.expand(random_crop(target, (k, k), random).of(target))
        return Example(fake, target, target, torch.ones_like(target[:, :1]))

    def candidates(self, taken: Sequence[Crop], random: torch.Generator) -> list[Crop]:
        """The whole stack, then random crops of each smaller size."""
        height, width = (side // 2 * 2 for side in self.size)
        crops = [
            random_crop(self.stack, (height - less, width - less), random)
            for less in range(0, max(min(height, width) - SMALLEST_CROP, 0) + 1, 2)
            for _ in range(CROPS_OF_EACH_SIZE if less else 1)
        ]
        return unlike(crops, taken)
