"""Unpadded convolutions and lookups on volumes (boxes, z, y, x, channels).

Ticks are the ascending integer coordinates (boxes, length) along z, y and x.
"""

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn import functional

# After doubling, three taps fall on two voxels. For each parity: which taps fall on each.
_SHARED_TAPS = (((1, 1, 0), (0, 0, 1)), ((1, 0, 0), (0, 1, 1)))


def box_ticks(origins: Tensor, shape: Sequence[int], margin: int = 0) -> list[Tensor]:
    axes = zip(origins.T, shape, strict=True)
    return [start[:, None] + torch.arange(-margin, side + margin) for start, side in axes]


def gather(volume: Tensor, boxes: Tensor, ticks: list[Tensor]) -> Tensor:
    """The grids that `ticks` span, each within its box of the volume."""
    z, y, x = ticks
    _, depth, height, width, _ = volume.shape
    rows = (boxes[:, None] * depth + z)[:, :, None] * height + y[:, None]
    return _rows(volume, rows[..., None] * width + x[:, None, None])


def convolve(volume: Tensor, weight: Tensor, bias: Tensor | None = None) -> Tensor:
    side = weight.shape[-1]
    if side == 1:
        return functional.linear(volume, weight.flatten(1), bias)
    if volume.is_cpu and torch.backends.mkldnn.is_available() and not weight.requires_grad:
        # conv3d would choose a routine several times slower for thin or small volumes.
        zeros, ones = [0] * 3, [1] * 3
        result = torch.mkldnn_convolution(volume.movedim(-1, 1), weight, bias, zeros, ones, ones, 1)
        return result.movedim(1, -1)
    # As pictures stacked along the thinnest axis: their backward pass is five times as fast.
    axis = min((1, 2, 3), key=volume.size)
    layers = volume.movedim(axis, 0).contiguous().movedim(-1, 2)
    count, total = len(layers) - side + 1, 0 if bias is None else bias[:, None, None]
    for tap, kernel in enumerate(weight.unbind(axis + 1)):
        # Apple's GPUs misread a strided kernel in PyTorch 2.13 (pytorch/pytorch#192212).
        pictures = layers[tap : tap + count].flatten(0, 1)
        total = functional.conv2d(pictures, kernel.contiguous()) + total
    assert isinstance(total, Tensor)
    return total.unflatten(0, (count, -1)).movedim(2, -1).movedim(0, axis)


def halved(ticks: list[Tensor]) -> list[Tensor]:
    """The ticks of the coarser scale under these."""
    lengths = (int(((axis[:, -1] >> 1) - (axis[:, 0] >> 1)).max()) + 1 for axis in ticks)
    return box_ticks(torch.stack([axis[:, 0] >> 1 for axis in ticks], 1), list(lengths))


def convolve_doubled(coarser: Tensor, weight: Tensor, ticks: list[Tensor]) -> Tensor:
    """Upsample a volume at the `halved` ticks, and convolve that with a 3 x 3 x 3 kernel.

    Each of the eight parities is a 2 x 2 x 2 convolution of the coarser volume: 8 products for 27.
    """
    parities = convolve(coarser, parity_kernels(weight).flatten(0, 1))
    _, depth, height, width, _ = parities.shape
    local = (axis[:, :-2] - (axis[:, :1] & -2) for axis in ticks)
    strides = zip(local, (8 * height * width, 8 * width, 8), (4, 2, 1), strict=True)
    z, y, x = ((axis >> 1) * stride + (axis & 1) * bit for axis, stride, bit in strides)
    z = z + torch.arange(len(z))[:, None] * (8 * depth * height * width)
    return _rows(
        parities.unflatten(-1, (8, -1)), (z[:, :, None] + y[:, None])[..., None] + x[:, None, None]
    )


def parity_kernels(weight: Tensor) -> Tensor:
    """(8, outputs, inputs, 2, 2, 2), by the parity of the first tap's voxel, x varying fastest."""
    taps = weight.new_tensor(_SHARED_TAPS)
    return torch.einsum("oizyx,aZz,bYy,cXx->abcoiZYX", weight, taps, taps, taps).flatten(0, 2)


def _rows(volume: Tensor, rows: Tensor) -> Tensor:
    picked = volume.flatten(0, -2).index_select(0, rows.flatten().to(volume.device))
    return picked.unflatten(0, rows.shape)
