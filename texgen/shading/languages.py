"""How each shading language spells what GLSL spells otherwise."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Language:
    words: Mapping[str, str] = field(default_factory=dict)  # types and built-in functions
    calls: Mapping[str, str] = field(default_factory=dict)  # those whose arguments move too
    variable: str = "{type} {name}"
    parameter: str = "{type} {name}"
    array: str = "{type} {name}[{length}]"
    member: str = "{type} {name};"
    struct_end: str = ";"
    signature: str = "{type} {name}({parameters})"
    product: str = "{matrix} * {vector}"
    flat_matrices: bool = True  # a matrix may list its numbers, without a vector for each column
    uniforms: Mapping[str, str] = field(default_factory=dict)  # by a texture's name or its kind
    map_type: str = ""  # if maps are passed as parameters
    sampler_type: str = ""  # of one more parameter, `repeating`
    first_row: str = "top"  # of a map, as its host stores it
    preamble: str = ""

    def __getitem__(self, word: str) -> str:
        return self.words.get(word, word)


def number(value: float) -> str:
    """The shortest literal that reads back as the same float32."""
    single = np.float32(value) + np.float32(0)  # no negative zero
    if single and not 1e-5 <= abs(single) < 1e7:
        return np.format_float_scientific(single, trim="0")
    return np.format_float_positional(single, trim="0")


def significant(values: ArrayLike, digits: int) -> NDArray[np.floating]:
    """Rounded, so that the largest of them has this many."""
    array = np.asarray(values, np.float64)
    largest = np.abs(array).max(initial=0)
    return array.round(digits - 1 - int(np.floor(np.log10(largest)))) if largest else array


_C_TYPES = {f"vec{n}": f"float{n}" for n in (2, 3, 4)}
_C_TYPES |= {f"mat{n}": f"float{n}x{n}" for n in (2, 3, 4)}
_C_TYPES |= {"ivec2": "int2", "ivec4": "int4", "uvec2": "uint2", "uvec4": "uint4"}
GLSL = Language(
    uniforms=dict.fromkeys(("map", "floats"), "uniform sampler2D {name};")
    | {"integers": "uniform isampler2D {name};"}
)
ESSL = replace(
    GLSL,
    uniforms=dict.fromkeys(("map", "floats"), "uniform highp sampler2D {name};"),
    preamble="precision highp float;\nprecision highp int;",
)
HLSL = Language(
    words=_C_TYPES
    | {"mix": "lerp", "fract": "frac", "dFdx": "ddx", "dFdy": "ddy", "inversesqrt": "rsqrt"},
    calls={
        "texelFetch": "{0}.Load(int3({1}, {2}))",
        "textureLod": "{0}.SampleLevel(repeating, {1}, {2})",
        "textureGrad": "{0}.SampleGrad(repeating, {1}, {2}, {3})",
    },
    product="mul({vector}, {matrix})",  # its literals list rows, where GLSL's list columns
    uniforms={"floats": "Texture2D<float4> {name};"},
    map_type="Texture2D<float4>",
    sampler_type="SamplerState",
)
WGSL = Language(
    words={f"vec{n}": f"vec{n}f" for n in (2, 3, 4)}
    | {f"mat{n}": f"mat{n}x{n}f" for n in (2, 3, 4)}
    | {"float": "f32", "int": "i32", "uint": "u32", "ivec2": "vec2i"}
    | {"ivec4": "vec4i", "uvec2": "vec2u", "uvec4": "vec4u"}
    | {"dFdx": "dpdx", "dFdy": "dpdy", "inversesqrt": "inverseSqrt", "texelFetch": "textureLoad"},
    calls={
        "?": "select({2}, {1}, {0})",
        "textureLod": "textureSampleLevel({0}, repeating, {1}, {2})",
        "textureGrad": "textureSampleGrad({0}, repeating, {1}, {2}, {3})",
    },
    variable="var {name}: {type}",
    parameter="{name}: {type}",
    array="var {name}: array<{type}, {length}>",
    member="{name}: {type},",
    struct_end="",
    signature="fn {name}({parameters}) -> {type}",
    uniforms={"floats": "@group(0) @binding(0) var {name}: texture_2d<f32>;"},
    map_type="texture_2d<f32>",
    sampler_type="sampler",
)
MSL = Language(
    words=_C_TYPES | {"dFdx": "dfdx", "dFdy": "dfdy", "inversesqrt": "rsqrt"},
    calls={
        "textureLod": "{0}.sample(repeating, {1}, level({2}))",
        "textureGrad": "{0}.sample(repeating, {1}, gradient2d({2}, {3}))",
    },
    signature="static inline {type} {name}({parameters})",
    flat_matrices=False,
    map_type="texture2d<float>",
    sampler_type="sampler",
    preamble="#include <metal_stdlib>\nusing namespace metal;",
)
