"""How each shading language spells things. Templates use GLSL's words and look them up here."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating]


@dataclass(frozen=True)
class Syntax:
    words: Mapping[str, str] = field(default_factory=dict)  # types and functions unlike GLSL's
    variable: str = "{type} {name}"
    parameter: str = "{type} {name}"
    signature: str = "{type} {name}({parameters})"
    product: str = "{matrix} * {vector}"
    flat_matrices: bool = True  # a matrix may list its numbers, without a vector for each column
    choice: str = "{condition} ? {yes} : {no}"
    branches: bool = True
    has_bits: bool = True  # without them, White Noise stands in for the hashes
    array: str = "vec4 {name}[{count}]"
    texture: str = "uniform sampler2D {name};"  # empty if a function cannot reach one by name
    fetch: str = "texelFetch({name}, ivec2({x}, {y}), 0)"
    member: str = "{type} {name};"
    struct_end: str = ";"
    preamble: str = ""
    suffix: str = ".glsl"

    def __getitem__(self, word: str) -> str:
        return self.words.get(word, word)

    def let(self, type_: str, name: str) -> str:
        return self.variable.format(type=self[type_], name=name)

    def function(self, type_: str, name: str, **parameters: str) -> str:
        listed = (self.parameter.format(type=self[t], name=n) for n, t in parameters.items())
        return self.signature.format(type=self[type_], name=name, parameters=", ".join(listed))

    def times(self, matrix: ArrayLike, vector: str) -> str:
        """Column by column, where that is shorter because most of them are zero."""
        columns = np.asarray(matrix).T
        write = _listed if self.flat_matrices else self.vector
        literal = f"{self[f'mat{len(columns)}']}({', '.join(map(write, columns))})"
        whole = self.product.format(matrix=literal, vector=vector)
        used = [(x, part) for x, part in zip(columns, "xyzw", strict=False) if x.any()]
        apart = " + ".join(f"{self.vector(column)} * {vector}.{part}" for column, part in used)
        return apart if 0 < len(apart) < len(whole) and len(used) < len(columns) else whole

    def select(self, condition: str, yes: str, no: str) -> str:
        return self.choice.format(condition=condition, yes=yes, no=no)

    def vector(self, values: ArrayLike) -> str:
        components = np.asarray(values)
        return f"{self[f'vec{len(components)}']}({_listed(components)})"


def _listed(values: Iterable[float]) -> str:
    """Within a constructor, which makes floats of whole numbers too."""
    return ",".join(re.sub(r"\.0$|^(-?)0(?=\.\d*[1-9])", r"\1", number(x)) for x in values)


def significant(values: ArrayLike, digits: int) -> Array:
    """Rounded, so that the largest of them has this many."""
    array = np.asarray(values, np.float64)
    largest = np.abs(array).max(initial=0)
    return array.round(digits - 1 - int(np.floor(np.log10(largest)))) if largest else array


def number(value: float) -> str:
    """The shortest literal that reads back as the same float32."""
    single = np.float32(value) + np.float32(0)  # no negative zero
    if single and not 1e-5 <= abs(single) < 1e7:
        return np.format_float_scientific(single, trim="0")
    return np.format_float_positional(single, trim="0")


def word(value: int) -> str:
    return f"0x{value:08X}u"


_C_TYPES = {f"vec{n}": f"float{n}" for n in (2, 3, 4)}
_C_TYPES |= {f"mat{n}": f"float{n}x{n}" for n in (2, 3, 4)}
_C_TYPES |= {"ivec2": "int2", "ivec4": "int4", "uvec2": "uint2", "uvec4": "uint4"}
LANGUAGES = {
    "glsl": Syntax(),
    "essl": Syntax(
        texture="uniform highp sampler2D {name};",
        preamble="precision highp float;\nprecision highp int;\n\n",
    ),
    "hlsl": Syntax(
        words=_C_TYPES
        | {"mix": "lerp", "fract": "frac", "dFdx": "ddx", "dFdy": "ddy"}
        | {"inversesqrt": "rsqrt"},
        product="mul({vector}, {matrix})",  # its literals list rows, where GLSL's list columns
        array="float4 {name}[{count}]",
        texture="Texture2D<float4> {name};",
        fetch="{name}.Load(int3({x}, {y}, 0))",
        suffix=".hlsl",
    ),
    "wgsl": Syntax(
        words={f"vec{n}": f"vec{n}f" for n in (2, 3, 4)}
        | {f"mat{n}": f"mat{n}x{n}f" for n in (2, 3, 4)}
        | {"float": "f32", "int": "i32", "uint": "u32", "ivec2": "vec2i"}
        | {"ivec4": "vec4i", "uvec2": "vec2u", "uvec4": "vec4u"}
        | {"dFdx": "dpdx", "dFdy": "dpdy", "inversesqrt": "inverseSqrt"},
        variable="var {name}: {type}",
        parameter="{name}: {type}",
        signature="fn {name}({parameters}) -> {type}",
        choice="select({no}, {yes}, {condition})",
        array="var {name}: array<vec4f, {count}>",
        texture="@group(0) @binding(0) var {name}: texture_2d<f32>;",
        fetch="textureLoad({name}, vec2i({x}, {y}), 0)",
        member="{name}: {type},",
        struct_end="",
        suffix=".wgsl",
    ),
    "msl": Syntax(
        words=_C_TYPES | {"dFdx": "dfdx", "dFdy": "dfdy", "inversesqrt": "rsqrt"},
        signature="static inline {type} {name}({parameters})",
        flat_matrices=False,
        texture="",
        preamble="#include <metal_stdlib>\nusing namespace metal;\n\n",
        suffix=".metal",
    ),
}
# What texgen/scalars/reading.py reads.
_STRAIGHT = Syntax(
    product="product({matrix}, {vector})", choice="select({condition}, {yes}, {no})", branches=False
)
DIALECTS = LANGUAGES | {
    "godot": Syntax(flat_matrices=False),
    # A static member could not call the members that MaterialX generates.
    "msl in a struct": replace(LANGUAGES["msl"], signature=Syntax.signature, preamble=""),
    "straight": _STRAIGHT,
    "nodes": replace(_STRAIGHT, has_bits=False),
}
