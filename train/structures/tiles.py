"""A wave and a tile octave on the photo's lattice, which only wobbles."""

import torch
from torch import Tensor, nn

from texgen.base.networks import fixed
from texgen.train.analysis.lattice import Lattice


class Tiles(nn.Module):
    kinds = ("wave", "tile")

    def __init__(self, lattice: Lattice, texels: int, warps: int, dims: int) -> None:
        super().__init__()
        # z acts as x does, so that walls facing either way get the pattern.
        along, across = (lattice.basis * texels)[:, [0, 1, 0][:dims]]
        first_wave = along + lattice.stagger * across if lattice.regular else 2 * across
        rows = torch.stack([first_wave, across, along, across]).view(2, 2, dims)
        self.transform = fixed(nn.functional.pad(rows, (0, 0, 0, dims - 2)))
        self.bond = torch.tensor([lattice.stagger, 0.0] if lattice.regular else [0.5, 0.5])
        self.wobble = nn.Parameter(torch.full((warps, dims), 0.01))

    def forward(self) -> tuple[Tensor, Tensor]:
        """Their transforms and warps."""
        return self.transform, (self.transform[:, :, None, :] * self.wobble).flatten(2) * 0.001
