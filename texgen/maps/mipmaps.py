"""Reads a repeating picture as a GPU's trilinear filter does."""

from itertools import product

import torch
from torch import Tensor
from torch.nn import functional


def mip_chain(image: Tensor) -> list[Tensor]:
    """From (C, H, W) down to one texel, each level made as drivers make it."""
    levels = [image]
    while max(levels[-1].shape[1:]) > 1:
        size = [max(side // 2, 1) for side in levels[-1].shape[1:]]
        levels.append(functional.interpolate(levels[-1][None], size, mode="bilinear")[0])
    return levels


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
