"""The octaves' transforms in the papers' methods: where they start, and how a style moves them."""

import math

import torch
from torch import Tensor, nn

from texgen.models.planes import Planes
from texgen.train.analysis.slicing import grain_frame, random_rotations
from texgen.train.analysis.spectrum import grain_stretch
from texgen.train.styled.designs import Design

SHEAR_UNIT = 0.15
LONGEST_MEASURED_PERIOD = 64


class Transforms(nn.Module):
    """Maps a style's `change` (..., octaves, dims, dims) to transforms for points in texels."""

    def __init__(self, design: Design, dims: int, planes: Planes, photo: Tensor | None) -> None:
        super().__init__()
        self.changes = design.rules.changes
        start = stretch = torch.eye(dims).repeat(design.octaves, 1, 1)
        if design.rules.transforms == "rotated" and design.learns_transforms:
            start = random_rotations(design.octaves, dims, torch.default_generator)
            if photo is not None:
                stretch = along_grain(photo, planes, design, dims)
                # The camera's grain has no direction, and descent is too slow to undo a stretch.
                stretch[_periods(design).argmin()] = torch.eye(dims)
        elif design.rules.transforms == "normal":
            start = torch.randn(design.octaves, dims, dims)
        self.frequencies = nn.Buffer(1 / _periods(design))
        self.start, self.stretch = nn.Buffer(start), nn.Buffer(stretch.clone())

    def forward(self, change: Tensor, stretch: Tensor | None = None) -> Tensor:
        """A space's photos each bring their own `stretch`."""
        stretch = self.stretch if stretch is None else stretch
        frequencies = self.frequencies[:, None, None]
        if self.changes == "added":
            return (self.start + change) * frequencies
        # As logarithms, frequencies can go far and never cross zero.
        diagonal = change.diagonal(dim1=-2, dim2=-1)
        scales = (diagonal / 2 + diagonal.mean(-1, keepdim=True)).exp()
        sheared = self.start + self.start @ (change - diagonal.diag_embed()) * SHEAR_UNIT
        return (sheared * scales[..., None, :]) @ stretch * frequencies


def _periods(design: Design) -> Tensor:
    first, last = map(math.log2, design.periods)
    return torch.logspace(first, last, design.octaves, base=2)


def along_grain(photo: Tensor, planes: Planes, design: Design, dims: int) -> Tensor:
    """(octaves, dims, dims): it makes each octave as long as the photo's features of its size."""
    measured = (2 * _periods(design)).clamp(max=LONGEST_MEASURED_PERIOD).tolist()
    stretches = torch.tensor([grain_stretch(photo, planes, period) for period in measured])
    scales = stretches[:, None] ** torch.tensor([-0.75, 0.25, 0.25])[:dims]
    return scales[..., None] * grain_frame(planes, dims)
