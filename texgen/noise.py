"""The octave kinds. They are part of the model format, and mirrored in shaders/octaves.

Each maps lattice coordinates (dims, N) to up to four channels (4, N) of about unit range.
Points run along the last axis so that every operation vectorises.
"""

import math

import torch
from torch import Tensor

from texgen.hashing import channels, hash_cell, hash_corners, mix_, sum_over_corners

UNIT = 2.0**-31
# A site's squared distance is at least this where it leaves the searched block of cells.
CELL_REACH = 1.25
# Per-cell values fade to zero over this fraction of a cell, so that borders have a gradient.
CELL_EDGE = 1 / 8
TILE_EDGE = 1 / 32
CONV_INPUTS = 2  # channels of noise
# The sum of four uniform bytes.
BYTE_SUM_MEAN = 510.0
BYTE_SUM_SPREAD = math.sqrt((256**2 - 1) / 3)


def value(q: Tensor, key: int) -> Tensor:
    """Four independent value noises, from the bytes of one hash."""
    cell = q.detach().floor()
    inside = q - cell
    fade = inside * inside * (3 - 2 * inside)
    corners = channels(hash_corners(cell.int(), key), 4)
    return _Multilinear.apply(corners, fade) * UNIT


def lerp(q: Tensor, key: int, count: int = 4) -> Tensor:
    """Uniform values at the lattice points, interpolated without smoothing."""
    cell = q.detach().floor()
    return _Multilinear.apply(channels(hash_corners(cell.int(), key), count), q - cell) * UNIT


def nearest(q: Tensor, key: int, count: int = 4) -> Tensor:
    """Uniform values that are constant in each cell."""
    return channels(hash_cell(q.detach().floor().int(), key), count) * UNIT


def gaussian(q: Tensor, key: int) -> Tensor:
    """One channel, interpolated as `lerp` is. The hash's bytes add up to nearly N(0, 1)."""
    cell = q.detach().floor()
    words = hash_corners(cell.int(), key)
    pairs = (words >> 8).bitwise_and_(0x00FF00FF).add_(words.bitwise_and_(0x00FF00FF))
    sums = pairs.mul_(0x00010001).bitwise_right_shift_(16).float()
    return (_Multilinear.apply(sums[None], q - cell) - BYTE_SUM_MEAN) / BYTE_SUM_SPREAD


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
    """Worley noise: nearest distance, border distance and two values for each cell.

    Only the sites at the corners of the lattice cell are searched, 8 in place of 27. A penalty
    that grows as the eighth power of the lattice offset retires each site before it leaves that
    block, so no seam shows.
    """
    dims = len(q)
    cell = q.detach().floor()
    inside = q - cell
    words = hash_corners(cell.int(), key)
    corner_bits = torch.arange(2**dims, dtype=torch.int32, device=q.device)
    axis_bits = torch.arange(dims, dtype=torch.int32, device=q.device)[:, None, None]

    with torch.no_grad():
        ends = torch.stack([inside, inside - 1], dim=1)
        squared = sum_over_corners(list(ends.square().square_().square_()))
        to_site = channels(words, dims).mul_(UNIT / 2).sub_(inside[:, None])
        to_site += (corner_bits[:, None] >> axis_bits) & 1
        for component in to_site:
            squared.addcmul_(component, component)
        # Positive floats order as their bits do. With the corner's number in the lowest bits,
        # two minima replace a slow top-k.
        ranks = squared.view(torch.int32).bitwise_and_(~7).bitwise_or_(corner_bits[:, None])
        first = ranks.amin(0, keepdim=True)
        second = ranks.scatter_(0, (first & 7).long(), 2**31 - 1).amin(0, keepdim=True)
        nearest = torch.cat([first, second]) & 7

    words = words.gather(0, nearest.long())
    offset = inside[:, None] - ((nearest >> axis_bits) & 1)
    to_site = channels(words, dims) * (UNIT / 2) - offset
    fourth = (offset * offset) ** 2
    distance = (to_site * to_site + fourth * fourth).sum(0).clamp(1e-12, CELL_REACH).sqrt()
    border = distance[1] - distance[0]
    own = channels(mix_(words[0].clone()), 2) * UNIT * (border / CELL_EDGE).clamp(max=1)
    return torch.cat([torch.stack([4 * distance[0] - 2, 4 * border - 1]), own])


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
