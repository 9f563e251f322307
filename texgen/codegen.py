"""Turns a frozen sampler into the source of its colour function."""

from dataclasses import dataclass

import numpy as np

from texgen import hashing, noise, triplanar
from texgen.frozen import Array, Frozen, Layer, Octave
from texgen.syntax import Syntax
from texgen.templates import render


@dataclass(frozen=True)
class Sum:
    """A vector: a constant plus matrices times variables."""

    constant: Array
    terms: list[tuple[Array, str]]


@dataclass(frozen=True)
class Units:
    """Four units of a layer, held in one vec4."""

    name: str
    linear: Sum
    slope: Array | None


def function_source(frozen: Frozen, syntax: Syntax, name: str) -> str:
    return render(
        "function",
        s=syntax,
        name=name,
        dims=frozen.dims,
        kinds={octave.kind for octave in frozen.octaves},
        octaves=[(octave, _coordinates(octave)) for octave in frozen.octaves],
        layers=[_units(layer, depth) for depth, layer in enumerate(frozen.layers)],
        hashing=hashing,
        noise=noise,
        triplanar=triplanar,
    )


def _coordinates(octave: Octave) -> Sum:
    swizzle = "xyz"[: len(octave.offset)]
    warps = [(warp, f"n{source}.{swizzle}") for source, warp in enumerate(octave.warps)]
    return _sum(octave.offset, [(octave.transform, "p"), *warps])


def _units(layer: Layer, depth: int) -> list[Units]:
    sources = [(layer.from_units, f"h{depth - 1}_"), (layer.from_noise, "n")]
    columns = [
        (matrix[:, start : start + 4], f"{prefix}{start // 4}")
        for matrix, prefix in ((_padded(m), prefix) for m, prefix in sources if m is not None)
        for start in range(0, matrix.shape[1], 4)
    ]
    groups = []
    for start in range(0, len(layer.bias), 4):
        rows = slice(start, start + 4)
        linear = _sum(_padded(layer.bias)[rows], [(block[rows], name) for block, name in columns])
        if layer.slope is None:
            groups.append(Units("rgb", linear, None))
        else:
            groups.append(Units(f"h{depth}_{start // 4}", linear, _padded(layer.slope)[rows]))
    return groups


def _sum(constant: Array, terms: list[tuple[Array, str]]) -> Sum:
    return Sum(constant, [(matrix, name) for matrix, name in terms if matrix.any()])


def _padded(array: Array) -> Array:
    return np.pad(array, [(0, -length % 4) for length in array.shape])
