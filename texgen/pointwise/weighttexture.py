"""Lays a large network out in an RGBA32F texture, for the loops of shaders/network/loops.j2.

Texel 0 holds a stamp. Then, for each layer and each four of its units, come the constants that
the layer has (bias, mix bias, slope, gains), and a 4x4 block, column by column, for each vec4 in.
"""

import zlib
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from texgen.base.errors import TexgenError
from texgen.noise.octave import Array
from texgen.pointwise.frozen import Frozen, Layer, padded

# Literals compile in a few seconds up to here, and in minutes at ten times the size.
MAX_LITERAL_MULTIPLY_ADDS = 6000
# Mesa's llvmpipe silently leaves every loop once a pixel has used 65,535 iterations.
MAX_ITERATIONS = 60_000
WIDTH = 256


@dataclass(frozen=True)
class Loop:
    """One layer. Sizes and ranges count vec4s."""

    rows: int
    constants: dict[str, int]  # each one's place among a row's first texels
    inputs: list[tuple[str, int, int]]  # "units" or "noise", start, stop
    tanh: bool


@dataclass(frozen=True)
class WeightTexture:
    loops: list[Loop]
    texels: int  # that are in use
    stamp: int
    data: bytes

    @property
    def size(self) -> tuple[int, int]:
        return WIDTH, len(self.data) // (16 * WIDTH)


def weight_texture(frozen: Frozen) -> WeightTexture | None:
    """None if the network is small enough for literals."""
    if frozen.multiply_adds <= MAX_LITERAL_MULTIPLY_ADDS:
        return None
    loops, parts = zip(*map(_lay_out, frozen.layers), strict=True)
    iterations = sum(
        loop.rows * (1 + sum(stop - start + 1 for _, start, stop in loop.inputs)) for loop in loops
    )
    if iterations * (3 if frozen.dims == 2 else 1) > MAX_ITERATIONS:
        raise TexgenError(
            f"This network ({frozen.multiply_adds} multiply-adds) would run into some drivers' "
            "limit on loop iterations. Make a smaller one with `texgen distill`."
        )
    body = np.concatenate(parts).astype("<f4")
    stamp = zlib.crc32(body.tobytes()) % 2**23 + 2**23  # a float holds it, and a half does not
    used = np.concatenate([[[stamp, 0, 0, 0]], body])
    data = np.pad(used, [(0, -len(used) % WIDTH), (0, 0)]).astype("<f4").tobytes()
    return WeightTexture(list(loops), len(used), stamp, data)


def _lay_out(layer: Layer) -> tuple[Loop, Array]:
    first_gain, second_gain = (None, None) if layer.gains is None else layer.gains
    named = {
        "bias": layer.bias,
        "mix_bias": layer.mix_bias,
        "slope": layer.slope,
        "first_gain": first_gain,
        "second_gain": second_gain,
    }
    constants = {name: padded(value) for name, value in named.items() if value is not None}
    columns, inputs = [np.stack(list(constants.values()), axis=1)], []
    for source, matrix in (("units", layer.from_units), ("noise", layer.from_noise)):
        if matrix is not None:
            matrix = padded(matrix)
            for start, stop in _used_runs(matrix):
                inputs.append((source, start, stop))
                columns.append(matrix[:, 4 * start : 4 * stop])
    table = np.hstack(columns)
    rows = len(table) // 4
    loop = Loop(rows, {name: place for place, name in enumerate(constants)}, inputs, layer.tanh)
    return loop, table.reshape(rows, 4, -1).transpose(0, 2, 1).reshape(-1, 4)


def _used_runs(matrix: Array) -> list[tuple[int, int]]:
    used = [block.any() for block in np.hsplit(matrix, matrix.shape[1] // 4)]
    runs = [list(run) for kept, run in groupby(range(len(used)), used.__getitem__) if kept]
    return [(run[0], run[-1] + 1) for run in runs]
