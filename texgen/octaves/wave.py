"""Sine and cosine of the first two coordinates, with period 1."""

import math

import torch
from torch import Tensor

from texgen.noise.octave import Footprints, Octave, Own, as_tensor


class Wave(Octave, kind="wave"):
    version = 1
    half_faded = 0.6
    oriented = True

    @staticmethod
    def noise(q: Tensor, key: int, own: Own) -> Tensor:
        angle = (q[:2] - q[:2].detach().floor()) * math.tau
        return torch.cat([angle.sin(), angle.cos()])

    def spans(self, pixels: Footprints) -> Tensor:
        """By both phases' gradients along the surface: a cut along rings shows them wide."""
        gradients = as_tensor(self.transform[:2, :, None])
        for warp, source in zip(self.warps, pixels.earlier, strict=False):
            if source.slope is not None:
                gradients = gradients + as_tensor(warp[:2, :1, None]) * source.slope
        across = (gradients * pixels.normals).sum(1)
        return pixels.widths.square() * (gradients.square().sum(1) - across.square()).clamp(min=0)
