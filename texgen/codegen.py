"""Turns a frozen sampler into the source of its colour function."""

from dataclasses import dataclass

from texgen import hashing, noise, triplanar
from texgen.frozen import Array, Frozen, Layer, Octave, padded
from texgen.syntax import Syntax
from texgen.templates import render
from texgen.weighttexture import WeightTexture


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
    tanh: bool
    mix_bias: Array | None
    gains: list[Array]


def function_source(
    frozen: Frozen, syntax: Syntax, name: str, texture: WeightTexture | None
) -> str:
    packed = _packed_channels(frozen.octaves)
    letter = "o" if packed else "n"
    layers = [] if texture else frozen.layers
    return render(
        "function",
        s=syntax,
        name=name,
        dims=frozen.dims,
        mix=frozen.mix,
        independent=frozen.independent,
        kinds={octave.kind for octave in frozen.octaves},
        octaves=[(octave, _coordinates(octave, letter)) for octave in frozen.octaves],
        letter=letter,
        packed=packed,
        layers=[_units(layer, i, i == len(layers) - 1) for i, layer in enumerate(layers)],
        texture=texture,
        hashing=hashing,
        noise=noise,
        triplanar=triplanar,
    )


def _packed_channels(octaves: tuple[Octave, ...]) -> list[list[str]]:
    """The channels in use, in fours. Empty if each octave is such a four already."""
    channels = [f"o{i}.{c}" for i, octave in enumerate(octaves) for c in "xyzw"[: octave.channels]]
    if len(channels) == 4 * len(octaves):
        return []
    channels += ["0.0"] * (-len(channels) % 4)
    return [channels[start : start + 4] for start in range(0, len(channels), 4)]


def _coordinates(octave: Octave, letter: str) -> Sum:
    swizzle = "xyz"[: len(octave.offset)]
    warps = [(warp, f"{letter}{source}.{swizzle}") for source, warp in enumerate(octave.warps)]
    return _sum(octave.offset, [(octave.transform, "p"), *warps])


def _units(layer: Layer, depth: int, last: bool) -> list[Units]:
    sources = [(layer.from_units, f"h{depth - 1}_"), (layer.from_noise, "n")]
    columns = [
        (matrix[:, start : start + 4], f"{prefix}{start // 4}")
        for matrix, prefix in ((padded(m), prefix) for m, prefix in sources if m is not None)
        for start in range(0, matrix.shape[1], 4)
    ]
    groups = []
    for start in range(0, len(layer.bias), 4):
        rows = slice(start, start + 4)
        linear = _sum(padded(layer.bias)[rows], [(block[rows], name) for block, name in columns])
        slope, mix_bias = (
            v if v is None else padded(v)[rows] for v in (layer.slope, layer.mix_bias)
        )
        gains = [] if layer.gains is None else [padded(gain)[rows] for gain in layer.gains]
        name = "rgb" if last else f"h{depth}_{start // 4}"
        groups.append(Units(name, linear, slope, layer.tanh, mix_bias, gains))
    return groups


def _sum(constant: Array, terms: list[tuple[Array, str]]) -> Sum:
    return Sum(constant, [(matrix, name) for matrix, name in terms if matrix.any()])
