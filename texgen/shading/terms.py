"""A frozen sampler and its filter, as the sums of products that shaders/network writes out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texgen.noise.octave import Array, Octave
from texgen.pointwise.footprint import bordered
from texgen.pointwise.frozen import Frozen, padded
from texgen.shading.builder import code, summed
from texgen.shading.languages import significant
from texgen.shading.tree import Expression, Name, renamed, walk

Arrays = dict[str, Array]
Terms = list[tuple[Array, Expression | str]]  # matrices, each times a vector
BEND_DIGITS = 4
FALLOFF_DIGITS = 4


@dataclass(frozen=True)
class FadedOctave:
    """With its frequency folded into the filter's weights, unless it is oriented."""

    octave: Octave
    place: Expression | None  # in its lattice, before the offset
    falloff: Array
    centre: Array


@dataclass(frozen=True)
class Units:
    """Four units of a layer, held in one vec4."""

    name: str
    bias: Array
    shift: Expression | None  # the filter's change to the bias
    from_noise: list[Expression | None]  # for each vec4 of noise
    from_units: list[Expression]
    slope: Array | None
    softness: Array | None
    tanh: bool
    mix_bias: Array | None
    gains: list[Array]


def packed_channels(octaves: tuple[Octave, ...]) -> list[list[Expression]]:
    """The channels in use, in fours. Empty if each octave is such a four already."""
    channels = [code("f$.$", i, x) for i, one in enumerate(octaves) for x in "xyzw"[: one.channels]]
    if len(channels) == 4 * len(octaves):
        return []
    channels += [code("0.0")] * (-len(channels) % 4)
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


def warped(frozen: Frozen, matrices: Sequence[Array]) -> list[Expression | None]:
    """The term from each of the first octaves."""
    sources = (code("o$.$", n, "xyz"[: frozen.dims]) for n in range(len(matrices)))
    return [summed(_products([term])) for term in zip(matrices, sources, strict=True)]


def faded(frozen: Frozen, weights: Arrays, bend: list[Array], index: int) -> FadedOctave:
    octave = frozen.octaves[index]
    terms = [*_products([(octave.transform, "p")]), *warped(frozen, octave.warps)]
    if _follows(octave, bend):
        terms = [*_products([(octave.transform, "bent")])]
    scale = 1 if octave.oriented else octave.frequency ** np.array([2, 4])
    falloff = np.vectorize(significant)(weights["falloff"][index] * scale, FALLOFF_DIGITS)
    return FadedOctave(octave, summed(terms), falloff, weights["centre"][index])


def units(frozen: Frozen, weights: Arrays, depth: int) -> list[Units]:
    layer, shift = frozen.layers[depth], weights.get(f"shift.{depth}")
    shifts: Terms = [] if shift is None else [(padded(shift), "steps")]
    earlier = _blocks(layer.from_units, f"h{depth - 1}_")
    noises = [[block] for block in _blocks(layer.from_noise, "n")]
    if depth == 0 and "borders" in weights:
        for index, matrix in zip(bordered(frozen), weights["borders"], strict=True):
            halves = enumerate(np.hsplit(padded(matrix), 2), 1)
            noises[index] += [(x, code("c$[$] * g$", index, part, index)) for part, x in halves]
    prefix = "out" if depth == len(frozen.layers) - 1 else f"h{depth}_"
    groups = []
    for first in range(0, len(layer.bias), 4):
        rows = slice(first, first + 4)
        slope, softness, mix_bias = (
            v if v is None else padded(v)[rows]
            for v in (layer.slope, weights.get(f"softness.{depth}"), layer.mix_bias)
        )
        gains = [] if layer.gains is None else [padded(gain)[rows] for gain in layer.gains]
        start = padded(layer.bias)[rows], summed(_products(shifts, rows))
        inputs = [summed(_products(terms, rows)) for terms in noises], _products(earlier, rows)
        softness = None if softness is None or not softness.any() else softness
        name = f"{prefix}{first // 4}"
        groups.append(Units(name, *start, *inputs, slope, softness, layer.tanh, mix_bias, gains))
    return groups


def for_height(layers: list[list[Units]]) -> set[str]:
    """The names of the units that a material's height depends on."""
    needed = {"out1"}
    for group in (group for layer in reversed(layers) for group in layer):
        if group.name in needed:
            needed |= {x.text for x in walk(group.from_units) if isinstance(x, Name)}
    return needed


def fed_by(layers: list[list[Units]], noise: int) -> list[Units]:
    return [x for layer in layers for x in layer if x.from_noise and x.from_noise[noise]]


def in_lane(term: Expression, lane: str) -> Expression:
    """With its noise and units as they are a step away. An octave's gain stays."""
    return renamed(term, lambda name: name if name.startswith("g") else name + lane, Name)


def change_in_lane(place: Expression, lane: str) -> Expression:
    return renamed(place, lambda name: f"d{lane}_{name}", Name)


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


def _products(terms: Terms, rows: slice = slice(None)) -> list[Expression]:
    return [code("$ * $", matrix[rows], vector) for matrix, vector in terms if matrix[rows].any()]
