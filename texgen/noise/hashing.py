"""The 32-bit lattice hash. It is part of the model format and must never change.

Each axis is scrambled alone, so the corners of a cell share most of the work, and the sum is
mixed once more. Scrambling before the sum matters: a plain linear combination of three
coordinates repeats after about 2^(32/3) cells.

Tensors hold the bits as int32, whose arithmetic wraps exactly as a shader's uint does.
"""

import torch
from torch import Tensor

AXIS_STEPS = (0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D)
SCRAMBLE = 0x7FEB352D
MIX = 0x846CA68B
UNIT = 2.0**-31  # scales `channels` to [-1, 1)
_WORD = 0xFFFFFFFF


def signed(word: int) -> int:
    return ((word & _WORD) ^ 0x80000000) - 0x80000000


def xorshift_(words: Tensor, bits: int) -> Tensor:
    # The mask turns PyTorch's arithmetic shift into a logical one.
    return words.bitwise_xor_((words >> bits).bitwise_and_(_WORD >> bits))


def scramble_(words: Tensor) -> Tensor:
    """First round, in place."""
    return xorshift_(words, 15).mul_(signed(SCRAMBLE))


def mix_(words: Tensor) -> Tensor:
    """Second round, in place."""
    return xorshift_(xorshift_(words, 16).mul_(signed(MIX)), 16)


def salt_word(salt: int) -> int:
    """The unsigned word that sets one octave's noise apart from the others'."""
    return int(mix_(scramble_(torch.tensor(signed((salt + 1) * AXIS_STEPS[0])).int()))) & _WORD


def seed_key(seed: int) -> int:
    return int(mix_(scramble_(torch.tensor(signed(seed)).int())))


def octave_keys(seed: int, salts: list[int]) -> list[int]:
    """One signed key for each octave under this seed."""
    base = seed_key(seed)
    return [signed(base + salt_word(salt)) for salt in salts]


def _axis_word(coordinate: Tensor, axis: int, key: int) -> Tensor:
    return scramble_((coordinate * signed(AXIS_STEPS[axis])).add_(key))


def hash_cell(cell: Tensor, key: int) -> Tensor:
    """Hash int32 cells: (dims, N) to (N,)."""
    words = _axis_word(cell[0], 0, key)
    for axis in range(1, len(cell)):
        words += _axis_word(cell[axis], axis, key)
    return mix_(words)


def hash_corners(cell: Tensor, key: int, side: int = 2) -> Tensor:
    """`hash_cell` of a block from each cell: (dims, N) to (side^dims, N), x varying fastest."""
    ends = torch.stack([cell + step for step in range(side)], dim=1)
    return mix_(sum_over_corners([_axis_word(end, axis, key) for axis, end in enumerate(ends)]))


def hash_boxes(ticks: list[Tensor], key: int) -> Tensor:
    """`hash_cell` of boxes: their z, y and x coordinates, each (N, length), to (N, z, y, x)."""
    z, y, x = (_axis_word(axis, 2 - index, key) for index, axis in enumerate(ticks))
    return mix_((z[:, :, None] + y[:, None])[..., None] + x[:, None, None])


def sum_over_corners(per_axis: list[Tensor]) -> Tensor:
    """Add one (side, N) term for each axis into (side^dims, N), with x varying fastest."""
    total = per_axis[0]
    for term in per_axis[1:]:
        total = (term[:, None] + total).flatten(0, 1)
    return total


def channels(words: Tensor, count: int) -> Tensor:
    """Uniform values in [-2^31, 2^31), each led by another byte: (...) to (count, ...)."""
    values = words.new_empty((count, *words.shape), dtype=torch.float32)
    values[0] = words
    for index in range(1, count):
        values[index] = words * 256**index
    return values


def shifted(q: Tensor, key: int) -> Tensor:
    """By up to a cell. Shapes that stay near their lattice would else be alike under every seed."""
    return q + channels(mix_(torch.tensor([key], dtype=torch.int32)), len(q)).to(q) * UNIT
