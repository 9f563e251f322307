"""A picture's height and roughness, from its shading, its edges and what the material is."""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import normalize

from texgen.maps.stacks import Stack
from texgen.train.appearance.priors import Prior
from texgen.train.photos.exemplar import as_image

SHADE_BLUR, EDGE_BLUR, LONGEST_SWELL = 1.0, 3.5, 24.0  # in texels
FULL_CONTRAST = 0.07  # the RMS slope of the log of brightness, below which a relief is shallower
HEIGHT_SPREAD = 0.16
HOLLOW_ROUGHNESS = 0.2  # from the height 1 to 0: wear smooths what stands out


class Estimate(NamedTuple):
    height: Tensor  # (H, W), about 0.5
    relief: float  # texels between the heights 0 and 1
    roughness: Tensor

    @property
    def normals(self) -> Tensor:
        """(3, H, W), with green up."""
        right, down = slopes(self.height) * self.relief
        return normalize(torch.stack([-right, down, torch.ones_like(down)]), dim=0)


def estimated(picture: Tensor, prior: Prior) -> Estimate:
    """Of sRGB (3, H, W), as if it tiled."""
    shade = band((picture.mean(0) + 0.05).log(), SHADE_BLUR, LONGEST_SWELL)
    if prior.has_joints and (shade**3).mean() > 0:  # they cover less than the faces do
        shade = -shade
    edges = slopes(blurred(picture, SHADE_BLUR)).square().sum((0, 1)).sqrt()
    parts = (prior.shade, shade), (-prior.edges, band(edges, EDGE_BLUR, LONGEST_SWELL))
    field = torch.stack([share * x / (steepness(x) + 1e-4) for share, x in parts]).sum(0)
    height = 0.5 + HEIGHT_SPREAD * field / (field.std() + 1e-4)
    wanted = prior.steepness * min(steepness(shade) / FULL_CONTRAST, 1)
    height = height.clamp(0, 1)
    return Estimate(height, wanted / (steepness(height) + 1e-4), roughness_at(height, prior))


def roughness_at(height: Tensor, prior: Prior) -> Tensor:
    return prior.roughness + HOLLOW_ROUGHNESS * (0.5 - height)


def with_estimated_maps(tile: Stack, prior: Prior) -> Stack:
    made = estimated(tile.values("albedo"), prior)
    maps = {"normal": np.array(as_image(made.normals / 2 + 0.5))}
    for name in ("roughness", "height"):
        maps[name] = (getattr(made, name)[..., None] * 255).round().byte().numpy()
    return Stack(tile.maps | maps)


def blurred(image: Tensor, sigma: float) -> Tensor:
    rows, columns = size = image.shape[-2:]
    squared = torch.fft.fftfreq(rows)[:, None] ** 2 + torch.fft.rfftfreq(columns) ** 2
    gains = (-2 * (math.pi * sigma) ** 2 * squared).exp()
    return torch.fft.irfft2(torch.fft.rfft2(image) * gains, size)


def band(image: Tensor, finest: float, coarsest: float) -> Tensor:
    return blurred(image, finest) - blurred(image, coarsest)


def slopes(image: Tensor) -> Tensor:
    """Rightwards and downwards, along a new first axis."""
    return torch.stack([image.roll(-1, axis) - image.roll(1, axis) for axis in (-1, -2)]) / 2


def steepness(image: Tensor) -> float:
    return float(slopes(image).square().sum(0).mean().sqrt())
