"""Noise that is interpolated between a cell's corners. Mirrored in shaders/noise."""

from abc import abstractmethod

import torch
from torch import Tensor

from texgen.noise.octave import FilteredOctave, Footprints, Octave, Own

# A pixel this many cells wide weights a cell's corners half-way between a point's way and evenly.
FLAT_CELLS = 1.9


class Interpolated(Octave):
    @staticmethod
    @abstractmethod
    def noise(q: Tensor, key: int, own: Own, flat: Tensor | None = None) -> Tensor:
        """`flat`, up to 1, evens out the weights of a cell's corners."""

    def seen(self, q: Tensor, key: int, pixels: Footprints) -> FilteredOctave:
        spans = self.spans(pixels)
        return FilteredOctave(self.noise(q, key, self.own, self.flat(spans)), spans)

    def flat(self, spans: Tensor) -> Tensor | None:
        # Flat weights jump at the cells' borders, which an octave that warps others would magnify.
        return None if self.displaces else spans[0] / (spans[0] + FLAT_CELLS**2)

    @property
    def flat_area(self) -> float | None:
        """The squared footprint at which `flat` is a half."""
        return None if self.displaces or not self.frequency else (FLAT_CELLS / self.frequency) ** 2


def interpolate(corners: Tensor, fade: Tensor, flat: Tensor | None) -> Tensor:
    return _Multilinear.apply(corners, fade if flat is None else fade + flat * (0.5 - fade))


class _Multilinear(torch.autograd.Function):
    """Interpolate (C, 2^dims, N) constants. Autograd's own backward pass is twice as slow."""

    @staticmethod
    def forward(ctx: torch.autograd.function.FunctionCtx, corners: Tensor, fade: Tensor) -> Tensor:
        ctx.save_for_backward(corners, fade)
        return _collapse(corners, fade)

    @staticmethod
    def backward(ctx: torch.autograd.function.FunctionCtx, *grads: Tensor) -> tuple[None, Tensor]:
        corners, fade = ctx.saved_tensors  # type: ignore[attr-defined]
        weighted = corners[0] * grads[0][0]
        for corner, grad in zip(corners[1:], grads[0][1:], strict=True):
            weighted.addcmul_(corner, grad)
        slopes = torch.empty_like(fade)
        for axis in reversed(range(len(fade))):
            low, high = weighted.chunk(2)
            slopes[axis] = _collapse(high - low, fade[:axis])
            weighted = torch.lerp(low, high, fade[axis])
        return None, slopes


def _collapse(corners: Tensor, fade: Tensor) -> Tensor:
    for axis in reversed(range(len(fade))):
        low, high = corners.chunk(2, dim=-2)
        corners = torch.lerp(low, high, fade[axis].to(low.dtype))
    return corners.squeeze(-2)
