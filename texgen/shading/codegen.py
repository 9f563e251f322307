"""Turns a frozen sampler and its filter into the source of its functions."""

import inspect
from dataclasses import dataclass

import numpy as np

from texgen.noise import hashing
from texgen.noise.octave import Array, Octave
from texgen.pointwise import bump, filtering, footprint, triplanar
from texgen.pointwise.filtering import Filter
from texgen.pointwise.frozen import Frozen, padded
from texgen.pointwise.weighttexture import WeightTexture
from texgen.shading.syntax import LANGUAGES
from texgen.shading.templates import render

Arrays = dict[str, Array]


@dataclass(frozen=True)
class Sum:
    """A vector: a constant plus matrices times variables."""

    constant: Array
    terms: list[tuple[Array, str]]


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
    linear: Sum
    slope: Array | None
    softness: Array | None
    tanh: bool
    mix_bias: Array | None
    gains: list[Array]


def entries(frozen: Frozen) -> dict[str, dict[str, str]]:
    """The public colour functions, and the types of their parameters."""
    point, surface = {"p": "vec3", "seed": "uint"}, {"p": "vec3", "normal": "vec3", "seed": "uint"}
    pixel, amount = {"footprint": "float"}, {"amount": "float"}
    found = {"color": point, "color_filtered": point | pixel}
    found |= {"surface": surface} if frozen.dims == 2 else {}
    found["surface_filtered"] = surface | pixel
    if frozen.mix is not None:
        found["blend"] = point | amount
        found |= {"surface_blend": surface | amount} if frozen.dims == 2 else {}
        found["surface_blend_filtered"] = surface | pixel | amount
    return found


def function_source(
    frozen: Frozen, filter_: Filter, texture: WeightTexture | None, context: dict, language: str
) -> str:
    """`context` has the shader's traits, the model's `texels` and the texture's `weights_name`."""
    weights = {key: value.numpy() for key, value in filter_.weights.items()}
    packed = _packed_channels(frozen.octaves)
    tints = np.stack([padded(tint) for tint in weights["tint"]])
    return render(
        "texture/function",
        **context,
        s=LANGUAGES[language],
        cost=frozen.cost,
        independent=frozen.independent,
        relief=frozen.relief,
        entries=entries(frozen),
        kinds={octave.kind for octave in frozen.octaves},
        modules={octave.template: inspect.getmodule(type(octave)) for octave in frozen.octaves},
        octaves=[_faded(frozen, weights, index) for index in range(len(frozen.octaves))],
        letter="f" if packed else "n",
        packed=packed,
        layers=[] if texture else [_units(frozen, weights, i) for i in range(len(frozen.layers))],
        texture=texture,
        softens="softness.0" in weights,
        knees=weights["knees"],
        tints=np.split(tints, tints.shape[1] // 4, axis=1),
        **{m.__name__.split(".")[-1]: m for m in (bump, filtering, footprint, hashing, triplanar)},
    )


def _packed_channels(octaves: tuple[Octave, ...]) -> list[list[str]]:
    """The channels in use, in fours. Empty if each octave is such a four already."""
    channels = [f"f{i}.{c}" for i, octave in enumerate(octaves) for c in "xyzw"[: octave.channels]]
    if len(channels) == 4 * len(octaves):
        return []
    channels += ["0.0"] * (-len(channels) % 4)
    return [channels[start : start + 4] for start in range(0, len(channels), 4)]


def _faded(frozen: Frozen, weights: Arrays, index: int) -> FadedOctave:
    octave, swizzle = frozen.octaves[index], "xyz"[: frozen.dims]
    warps = [(warp, f"o{source}.{swizzle}") for source, warp in enumerate(octave.warps)]
    coordinates = _sum(octave.offset, [(octave.transform, "p"), *warps])
    scale = 1 if octave.oriented else octave.frequency ** np.array([2, 4])
    falloff, centre = weights["falloff"][index] * scale, weights["centre"][index]
    return FadedOctave(octave, coordinates, falloff, centre)


def _units(frozen: Frozen, weights: Arrays, depth: int) -> list[Units]:
    layer = frozen.layers[depth]
    sources = [(layer.from_units, f"h{depth - 1}_"), (layer.from_noise, "n")]
    columns = [
        (matrix[:, start : start + 4], f"{prefix}{start // 4}")
        for matrix, prefix in ((padded(m), prefix) for m, prefix in sources if m is not None)
        for start in range(0, matrix.shape[1], 4)
    ]
    if f"shift.{depth}" in weights:
        columns.append((padded(weights[f"shift.{depth}"]), "steps"))
    if depth == 0 and "borders" in weights:
        for index, matrix in zip(footprint.bordered(frozen), weights["borders"], strict=True):
            halves = enumerate(np.hsplit(padded(matrix), 2), 1)
            columns += [(half, f"(c{index}[{part}] * g{index})") for part, half in halves]
    groups = []
    for start in range(0, len(layer.bias), 4):
        rows = slice(start, start + 4)
        linear = _sum(padded(layer.bias)[rows], [(block[rows], name) for block, name in columns])
        slope, softness, mix_bias = (
            v if v is None else padded(v)[rows]
            for v in (layer.slope, weights.get(f"softness.{depth}"), layer.mix_bias)
        )
        gains = [] if layer.gains is None else [padded(gain)[rows] for gain in layer.gains]
        prefix = "result" if depth == len(frozen.layers) - 1 else f"h{depth}_"
        name = f"{prefix}{start // 4}"
        groups.append(Units(name, linear, slope, softness, layer.tanh, mix_bias, gains))
    return groups


def _sum(constant: Array, terms: list[tuple[Array, str]]) -> Sum:
    return Sum(constant, [(matrix, name) for matrix, name in terms if matrix.any()])
