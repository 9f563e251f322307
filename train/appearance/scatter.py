"""The light that bumps still scatter once a pixel is too wide to see them."""

import torch
from torch import Generator, Tensor

from texgen.models.model import Model
from texgen.train.analysis.slicing import SPREAD

SLOPE_POINTS = 4096
STEEPEST = 1.0  # a slope counts as no more: a stone's edge reflects little towards the eye


def lost_slope(model: Model, widths: tuple[float, ...]) -> Tensor:
    """The filter's steps' weights that best make up for fading bumps. `widths` are texels."""
    points = (torch.rand(SLOPE_POINTS, 3, generator=Generator().manual_seed(0)) * 2 - 1) * SPREAD
    normals = torch.eye(3)[2].expand_as(points)
    footprints = torch.tensor([0, *widths]) / model.texels
    made = [model.material(points, normals, footprint=x) for x in footprints]
    bumps = [(one.normal[:, 2] ** -2 - 1).clip(max=STEEPEST**2).mean() for one in made]
    # An uneven roughness loses some too, as it is averaged.
    squared_slopes = torch.tensor(bumps) + torch.tensor([(x.roughness**4).mean() for x in made])
    lost, steps = (squared_slopes[0] - squared_slopes).relu(), model.filter.steps(footprints)
    weights = torch.ones(len(steps))
    for _ in range(200):  # least squares, without a negative weight
        weights *= (steps @ lost) / (steps @ (weights @ steps) + 1e-12)
    return weights.round(decimals=4)
