"""The octave kinds. They are part of the model format, and mirrored in shaders/octaves.

Each maps lattice coordinates (dims, N) to up to four channels (4, N) of about unit range.
Points run along the last axis so that every operation vectorises.
"""

import math

import torch
from torch import Tensor

from texgen.noise.hashing import UNIT, channels, hash_cell, hash_corners
from texgen.octaves.cellular import Sites

TILE_EDGE = 1 / 32
CONV_INPUTS = 2  # channels of noise
# The sum of four uniform bytes.
BYTE_SUM_MEAN = 510.0
BYTE_SUM_SPREAD = math.sqrt((256**2 - 1) / 3)


def octave(
    kind: str,
    q: Tensor,
    key: int,
    bond: Tensor | None,
    kernel: Tensor | None,
    flat: Tensor | None = None,
) -> Tensor:
    """All four channels of any kind. `flat`, up to 1, evens out the weights of a cell's corners."""
    match kind:
        case "value":
            return value(q, key, flat)
        case "cellular":
            return cellular(q, key)
        case "wave":
            return wave(q)
        case "lerp":
            return lerp(q, key, 4, flat)
        case "nearest":
            return nearest(q, key)
        case "gaussian":
            return torch.nn.functional.pad(gaussian(q, key, flat), (0, 0, 0, 3))
        case "conv" if kernel is not None:
            return conv(q, key, kernel)
        case "tile" if bond is not None:
            return tile(q, key, bond)
    raise ValueError(f"cannot evaluate the octave {kind!r}")


def value(q: Tensor, key: int, flat: Tensor | None = None) -> Tensor:
    """Four independent value noises, from the bytes of one hash."""
    cell = q.detach().floor()
    inside = q - cell
    fade = inside * inside * (3 - 2 * inside)
    corners = channels(hash_corners(cell.int(), key), 4)
    return _interpolate(corners, fade, flat) * UNIT


def lerp(q: Tensor, key: int, count: int = 4, flat: Tensor | None = None) -> Tensor:
    """Uniform values at the lattice points, interpolated without smoothing."""
    cell = q.detach().floor()
    return _interpolate(channels(hash_corners(cell.int(), key), count), q - cell, flat) * UNIT


def nearest(q: Tensor, key: int, count: int = 4) -> Tensor:
    """Uniform values that are constant in each cell."""
    return channels(hash_cell(q.detach().floor().int(), key), count) * UNIT


def gaussian(q: Tensor, key: int, flat: Tensor | None = None) -> Tensor:
    """One channel, interpolated as `lerp` is. The hash's bytes add up to nearly N(0, 1)."""
    cell = q.detach().floor()
    words = hash_corners(cell.int(), key)
    pairs = (words >> 8).bitwise_and_(0x00FF00FF).add_(words.bitwise_and_(0x00FF00FF))
    sums = pairs.mul_(0x00010001).bitwise_right_shift_(16).float()
    return (_interpolate(sums[None], q - cell, flat) - BYTE_SUM_MEAN) / BYTE_SUM_SPREAD


def conv(q: Tensor, key: int, kernel: Tensor) -> Tensor:
    """A 3 x 3 x 3 convolution of value noise. `kernel` is (4, taps, CONV_INPUTS).

    Its taps are half a cell apart, so that together they touch only 3 x 3 x 3 lattice points.
    """
    cell = (q.detach() + 0.5).floor()
    values = channels(hash_corners(cell.int() - 1, key, 3), CONV_INPUTS)
    for axis, offset in enumerate(q - cell):
        parts = torch.stack([offset + 0.5, offset.clamp(min=0), (-offset).clamp(min=0)])
        outer, ahead, behind = parts * parts * (3 - 2 * parts)
        low, middle, high = values.view(-1, 3, 3**axis, len(offset)).unbind(1)
        down, up = low - middle, high - middle
        centre = middle.addcmul(up, ahead).addcmul_(down, behind)
        values = torch.stack(
            [middle.addcmul(down, 1 - outer), centre, middle.addcmul(up, outer)], 1
        )
    return (kernel.mT.flatten(1) * UNIT) @ values.flatten(0, 2)


def _interpolate(corners: Tensor, fade: Tensor, flat: Tensor | None) -> Tensor:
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
        corners = torch.addcmul(low, high - low, fade[axis])
    return corners.squeeze(-2)


def cellular(q: Tensor, key: int) -> Tensor:
    return Sites.nearest(q, key).channels()


def wave(q: Tensor) -> Tensor:
    """Sine and cosine of the first two coordinates, with period 1."""
    angle = (q[:2] - q[:2].detach().floor()) * math.tau
    return torch.cat([angle.sin(), angle.cos()])


def tile(q: Tensor, key: int, bond: Tensor) -> Tensor:
    """Rows of unit tiles: distance to the joints along each axis, and two values for each tile.

    `bond` is the shift from one row to the next, then the size of a random shift of each row.
    """
    row = q[1].detach().floor()
    jitter = channels(hash_cell(row.int()[None], key), 1)[0] * (UNIT / 2)
    shifted = torch.stack([q[0] + bond[0] * row + bond[1] * jitter, q[1]])
    cell = shifted.detach().floor()
    joint = 0.5 - (shifted - cell - 0.5).abs()
    fade = (joint.amin(0) / TILE_EDGE).clamp(max=1)
    return torch.cat([4 * joint - 1, channels(hash_cell(cell.int(), key), 2) * UNIT * fade])
