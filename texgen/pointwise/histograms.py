"""Curves that make a tile's values Gaussian, where a blend can keep their histogram.

After Heitz and Neyret, "High-Performance By-Example Noise using a Histogram-Preserving Blending
Operator". Theirs are applied to the maps beforehand. These run in the shader, so that the maps stay
ordinary pictures, with ordinary mipmaps. Mirrored in shaders/surfaces/curves.j2.
"""

from dataclasses import dataclass, replace
from typing import Self

import torch
from torch import Tensor

# The Gaussian at each knot. The outermost are the least and the greatest value.
LEVELS = torch.tensor([-4.0, -2.4, -1.5, -0.7, 0.0, 0.7, 1.5, 2.4, 4.0])
# Of the standard deviation. A steeper curve would magnify the rounding of a GPU's filter.
LEAST_STEP = 0.15
MOST_SAMPLES = 2**20


@dataclass(frozen=True)
class Curves:
    axes: Tensor  # (C, C): each row is a direction with a curve of its own
    knots: Tensor  # (levels, C), rising
    # The Gaussians' mean. It is 0, unless a flat colour has pushed the knots apart.
    near: Tensor
    far: Tensor  # the Gaussian of the values' mean, to which the coarser mipmaps tend

    @classmethod
    def fitted(cls, values: Tensor) -> Self:
        """To (C, N). The first three are a colour, and are turned to its principal axes."""
        values, axes = values.double(), torch.eye(len(values)).double()
        axes[:3, :3] = torch.linalg.eigh(values[:3].cov())[1].T
        turned = axes @ values
        some = turned[:, :: turned.shape[1] // MOST_SAMPLES + 1]
        knots = some.quantile(torch.special.ndtr(LEVELS.double()), 1)
        knots[0], knots[-1] = turned.aminmax(dim=1)
        least, middle = LEAST_STEP * some.std(1) + 1e-4, len(LEVELS) // 2
        for step in range(middle):
            knots[middle + step + 1].clamp_(min=knots[middle + step] + least)
            knots[middle - step - 1].clamp_(max=knots[middle - step] - least)
        curves, rows = cls(axes, knots, knots[0], knots[0]), some.T @ axes
        near = torch.cat([curves.gaussian(part) for part in rows.split(2**14)]).mean(0)
        fitted = replace(curves, near=near, far=curves.gaussian(values.mean(1)[None])[0])
        return cls(*(part.float() for part in vars(fitted).values()))

    def check(self, channels: int) -> None:
        shapes = (channels, channels), (len(LEVELS), channels), (channels,), (channels,)
        if tuple(x.shape for x in vars(self).values()) != shapes or not (self.slopes > 0).all():
            raise ValueError("its curves are invalid")

    @property
    def slopes(self) -> Tensor:
        """Of the value against the Gaussian, between each two knots."""
        return self.knots.diff(dim=0) / LEVELS.diff()[:, None]

    def gaussian(self, values: Tensor) -> Tensor:
        low, high = self.knots[:-1, None], self.knots[1:, None]
        passed = (values @ self.axes.T).clamp(low, high) - low
        return LEVELS[0] + (passed / self.slopes[:, None]).sum(0)

    def value(self, gaussians: Tensor) -> Tensor:
        low, high = LEVELS[:-1, None, None], LEVELS[1:, None, None]
        passed = gaussians.clamp(low, high) - low
        return (self.knots[0] + (passed * self.slopes[:, None]).sum(0)) @ self.axes
