"""A wave and a tile octave on the photo's lattice, which only wobbles."""

import torch
from torch import Tensor, nn

from texgen.base.networks import fixed
from texgen.train.analysis.lattice import Lattice


class Tiles(nn.Module):
    kinds = ("wave", "tile")

    def __init__(self, lattice: Lattice, texels: int, warps: int) -> None:
        super().__init__()
        along, across = lattice.basis * texels
        first_wave = along + lattice.stagger * across if lattice.regular else 2 * across
        self.transform = fixed(torch.stack([first_wave, across, along, across]).view(2, 2, 2))
        self.bond = torch.tensor([lattice.stagger, 0.0] if lattice.regular else [0.5, 0.5])
        self.wobble = nn.Parameter(torch.full((warps, 2), 0.01))

    def forward(self) -> tuple[Tensor, Tensor]:
        """Their transforms and warps."""
        return self.transform, (self.transform[:, :, None, :] * self.wobble).flatten(2) * 0.001
