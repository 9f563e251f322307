"""SeamlessGAN's networks on one stack: the task of expanding k texels to 2k, and a crop's tile."""

from collections.abc import Sequence
from functools import cached_property

import torch
from torch import Tensor, nn

from texgen.maps.stacks import Stack
from texgen.train.tiling.networks import Discriminator, Generator
from texgen.train.tiling.seams.crops import Crop, random_crop, unlike

SMALLEST_CROP = 100
CROPS_OF_EACH_SIZE = 3


class Expander(nn.Module):
    def __init__(self, source: Stack, size: tuple[int, int], width: int) -> None:
        """`size` is the height and width at which the networks see it, and `width` is theirs."""
        super().__init__()
        self.source, self.size, self.width = source, size, width
        self.generator = Generator(source.channels, width)
        self.discriminator = Discriminator(sum(source.channels), width)

    @cached_property
    def stack(self) -> Tensor:
        return self.source.at_size(self.size)

    @property
    def device(self) -> torch.device:
        return next(self.parameters()).device

    def draft(self, crop: Crop) -> Tensor:
        """A periodic (1, C, H, W), with the latent's seams across its middle."""
        return self.generator(crop.of(self.stack)[None].to(self.device))

    def example(self, k: int, random: torch.Generator) -> tuple[Tensor, Tensor]:
        """The expansion of any k x k part of a 2k x 2k crop, and that crop."""
        real = random_crop(self.stack, (2 * k, 2 * k), random).of(self.stack)[None].to(self.device)
        return self.generator.expand(random_crop(real, (k, k), random).of(real)), real

    def candidates(self, taken: Sequence[Crop], random: torch.Generator) -> list[Crop]:
        """The whole stack, then random crops of each smaller size, all unlike those `taken`."""
        height, width = (side // 2 * 2 for side in self.size)
        crops = [
            random_crop(self.stack, (height - less, width - less), random)
            for less in range(0, max(min(height, width) - SMALLEST_CROP, 0) + 1, 2)
            for _ in range(CROPS_OF_EACH_SIZE if less else 1)
        ]
        return unlike(crops, taken)
