"""A frozen sampler and its filter, as the sums of products that the templates write out."""

import re
from dataclasses import dataclass

import numpy as np

from texgen.noise.octave import Array, Octave
from texgen.pointwise.footprint import bordered
from texgen.pointwise.frozen import Frozen, padded
from texgen.shading.syntax import significant

Arrays = dict[str, Array]
Terms = list[tuple[Array, str]]  # matrices, each times a variable
BEND_DIGITS = 4
FALLOFF_DIGITS = 4


@dataclass(frozen=True)
class Sum:
    constant: Array
    terms: Terms


@dataclass(frozen=True)
class FadedOctave:
    """With its frequency folded into the filter's weights, unless it is oriented."""

    octave: Octave
    coordinates: Sum
    falloff: Array
    centre: Array


@dataclass(frozen=True)
class Units:
    """Four units of a layer, held in one vec4."""

    name: str
    start: Sum  # the bias, and the filter's change to it
    from_noise: list[Terms]  # for each vec4 of noise
    from_units: Terms
    slope: Array | None
    softness: Array | None
    tanh: bool
    mix_bias: Array | None
    gains: list[Array]


def packed_channels(octaves: tuple[Octave, ...]) -> list[list[str]]:
    """The channels in use, in fours. Empty if each octave is such a four already."""
    channels = [f"f{i}.{c}" for i, octave in enumerate(octaves) for c in "xyzw"[: octave.channels]]
    if len(channels) == 4 * len(octaves):
        return []
    channels += ["0.0"] * (-len(channels) % 4)
    return [channels[start : start + 4] for start in range(0, len(channels), 4)]


def shared_bend(frozen: Frozen) -> list[Array]:
    """For each warp, a matrix that moves the point itself, if several octaves amount to that."""
    for octave in frozen.octaves:
        if np.any(octave.warps) and np.linalg.cond(octave.transform) < 1e3:
            solved = (np.linalg.solve(octave.transform.astype(float), x) for x in octave.warps)
            bend = [significant(matrix, BEND_DIGITS) for matrix in solved]
            if sum(_follows(other, bend) for other in frozen.octaves) > 1:
                return bend
    return []


def warped(frozen: Frozen, matrices: list[Array] | tuple[Array, ...]) -> Terms:
    swizzle = "xyz"[: frozen.dims]
    return _used([(matrix, f"o{source}.{swizzle}") for source, matrix in enumerate(matrices)])


def faded(frozen: Frozen, weights: Arrays, bend: list[Array], index: int) -> FadedOctave:
    octave = frozen.octaves[index]
    terms = [(octave.transform, "p"), *warped(frozen, octave.warps)]
    terms = [(octave.transform, "bent")] if _follows(octave, bend) else _used(terms)
    scale = 1 if octave.oriented else octave.frequency ** np.array([2, 4])
    falloff = np.vectorize(significant)(weights["falloff"][index] * scale, FALLOFF_DIGITS)
    return FadedOctave(octave, Sum(octave.offset, terms), falloff, weights["centre"][index])


def units(frozen: Frozen, weights: Arrays, depth: int) -> list[Units]:
    layer, shift = frozen.layers[depth], weights.get(f"shift.{depth}")
    shifts = [] if shift is None else [(padded(shift), "steps")]
    earlier = _blocks(layer.from_units, f"h{depth - 1}_")
    noises = [[block] for block in _blocks(layer.from_noise, "n")]
    if depth == 0 and "borders" in weights:
        for index, matrix in zip(bordered(frozen), weights["borders"], strict=True):
            halves = enumerate(np.hsplit(padded(matrix), 2), 1)
            noises[index] += [(half, f"(c{index}[{part}] * g{index})") for part, half in halves]
    prefix = "out" if depth == len(frozen.layers) - 1 else f"h{depth}_"
    groups = []
    for first in range(0, len(layer.bias), 4):
        rows = slice(first, first + 4)
        slope, softness, mix_bias = (
            v if v is None else padded(v)[rows]
            for v in (layer.slope, weights.get(f"softness.{depth}"), layer.mix_bias)
        )
        gains = [] if layer.gains is None else [padded(gain)[rows] for gain in layer.gains]
        start = Sum(padded(layer.bias)[rows], _used(shifts, rows))
        inputs = [_used(terms, rows) for terms in noises], _used(earlier, rows)
        softness = None if softness is None or not softness.any() else softness
        name = f"{prefix}{first // 4}"
        groups.append(Units(name, start, *inputs, slope, softness, layer.tanh, mix_bias, gains))
    return groups


def for_height(layers: list[list[Units]]) -> set[str]:
    """The names of the units that a material's height depends on."""
    needed = {"out1"}
    for group in (group for layer in reversed(layers) for group in layer):
        if group.name in needed:
            needed |= {name for _, name in group.from_units}
    return needed


def in_lane(variable: str, lane: str) -> str:
    """A term's noise or units, as they are a step away."""
    return re.sub(r"\b([nc]\d+|h\d+_\d+)\b", rf"\g<1>{lane}", variable)


def _follows(octave: Octave, bend: list[Array]) -> bool:
    """To the precision of the weights."""
    if not (bend and np.any(octave.warps)):
        return False
    error = np.abs(octave.transform @ np.stack(bend) - octave.warps).max()
    return bool(error < 1e-6 * np.abs(octave.warps).max())


def _blocks(matrix: Array | None, prefix: str) -> Terms:
    if matrix is None:
        return []
    whole = padded(matrix)
    return [(block, f"{prefix}{i}") for i, block in enumerate(np.hsplit(whole, len(whole.T) // 4))]


def _used(terms: Terms, rows: slice = slice(None)) -> Terms:
    return [(matrix[rows], name) for matrix, name in terms if matrix[rows].any()]
