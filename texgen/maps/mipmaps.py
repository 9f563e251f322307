"""Reads a repeating picture as a GPU's trilinear filter does."""

from itertools import product

import torch
from torch import Tensor
from torch.nn import functional

from texgen.images.encodings import from_linear, to_linear


def mip_chain(image: Tensor, mode: str = "bilinear") -> list[Tensor]:
    """From (C, H, W) down to one texel, each level made as drivers make it."""
    levels = [image]
    while max(levels[-1].shape[1:]) > 1:
        size = [max(side // 2, 1) for side in levels[-1].shape[1:]]
        levels.append(functional.interpolate(levels[-1][None], size, mode=mode)[0])
    return levels


def brightening(colour: Tensor) -> Tensor:
    """(levels - 1, 3): how much more gain each mipmap of (3, H, W) needs than the one before.

    A GPU averages the stored sRGB values, which loses light. The gains bring it back.
    """
    chain = mip_chain(colour, "area")  # so that no driver's way with odd sizes counts
    means = (from_linear(to_linear(level.flatten(1).numpy()).mean(1)) for level in chain)
    levels = torch.stack([torch.from_numpy(mean) for mean in means]).clamp(min=1e-3)
    return (levels[0] / levels).round(decimals=3).diff(dim=0).round(decimals=3)


def brightened(colours: Tensor, steps: Tensor, widths: Tensor) -> Tensor:
    """For pixels of these widths in texels. Mirrored in shaders/texture/brightening.j2."""
    passed = (widths.clamp(min=1).log2()[:, None] - torch.arange(len(steps))).clamp(0, 1)
    return (colours * (1 + passed @ steps)).clamp(max=1)


class Mipmaps:
    def __init__(self, image: Tensor) -> None:
        levels = mip_chain(image)
        self.texels = torch.cat([level.flatten(1).T for level in levels])
        self.sizes = torch.tensor([level.shape[:0:-1] for level in levels])
        self.starts = self.sizes.prod(1).cumsum(0) - self.sizes.prod(1)

    def __call__(self, uv: Tensor, widths: Tensor) -> Tensor:
        """(N, C), for pixels of these widths in texels. `uv` runs rightwards and downwards."""
        level = widths.clamp(min=1).log2().clamp(max=len(self.sizes) - 1)
        finer = self._bilinear(uv, level.long())
        if not level.any():
            return finer
        return finer.lerp(self._bilinear(uv, level.ceil().long()), level.frac()[:, None])

    def _bilinear(self, uv: Tensor, level: Tensor) -> Tensor:
        size = self.sizes[level]
        places = uv % 1 * size - 0.5
        corner, total = places.floor(), torch.zeros(len(uv), self.texels.shape[1])
        for step in map(torch.tensor, product((0, 1), repeat=2)):
            x, y = ((corner.long() + step) % size).T
            weight = (1 - (places - corner - step).abs()).prod(1, keepdim=True)
            total += weight * self.texels[self.starts[level] + y * size[:, 0] + x]
        return total
