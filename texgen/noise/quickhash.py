"""A cheaper lattice hash, for all the corners of a cell. It is part of the model format too.

GPUs multiply integers at a quarter of their usual rate, and convert a byte to a float in one
instruction. So a corner takes one multiplication, and gives its four bytes.
"""

import torch
from torch import Tensor

from texgen.noise.hashing import AXIS_STEPS, MIX, signed, xorshift_

BYTE = 2 / 255  # scales a byte to [0, 2]
_STEPS = torch.tensor([signed(step) for step in AXIS_STEPS], dtype=torch.int32)[:, None]
_SHIFTS = torch.tensor([0, 8, 16, 24], dtype=torch.int32)


def quick_corners(cell: Tensor, key: int) -> Tensor:
    """Hash int32 cells' corners: (dims, N) to (2^dims, N), x varying fastest."""
    steps = _STEPS[: len(cell)].to(cell.device)
    low = (cell * steps).add_(key)
    total, *rest = xorshift_(torch.stack([low, low + steps], 1), 15)
    for ends in rest:
        total = (ends[:, None] ^ total).flatten(0, 1)
    return total.mul_(signed(MIX))


def octets(words: Tensor, count: int) -> Tensor:
    """Their bytes as floats, the lowest first: (...) to (count, ...)."""
    shifted = words >> _SHIFTS.to(words.device).view(-1, *[1] * words.ndim)
    # A product's lowest byte is poorly mixed, and alone it would draw a plaid.
    shifted[0].bitwise_xor_(shifted[2])
    return shifted[:count].bitwise_and_(255).float()
