"""Writes a surface's functions, and says how each host hands them its maps."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from uuid import NAMESPACE_URL, uuid5

import numpy as np
from numpy.typing import NDArray

from texgen.images import png_base64
from texgen.noise import hashing
from texgen.pointwise import bump, hexagons, histograms, triplanar
from texgen.scalars.nodes import WORDS
from texgen.shading.shaderfile import Export, ShaderFile
from texgen.shading.syntax import DIALECTS
from texgen.shading.targets import Request
from texgen.shading.templates import render

EMBEDDING = ("html", "blender")  # the targets that hold their maps in their one file
LEAST_MARGIN = 8  # texels about a map that is padded
MIRRORED = (bump, hashing, hexagons, histograms, triplanar)


@dataclass(frozen=True)
class Binding:
    """A map is a `uniform`, or else a parameter of the type `texture`, before one `sampler`."""

    by_level: str = "textureLod({map}, {uv}, {level})"
    by_gradients: str = "textureGrad({map}, {uv}, {dx}, {dy})"
    uniform: str = ""
    texture: str = ""
    sampler: str = ""
    bottom_first: bool = False  # its v runs upwards
    normal_hint: str = ""

    def declared(self, name: str, role: str) -> str:
        hint = self.normal_hint if role == "normal" else ""
        return self.uniform.format(map=f"{name}_{role}_map", hint=hint)


_HLSL = Binding(
    "{map}.SampleLevel(repeating, {uv}, {level})",
    "{map}.SampleGrad(repeating, {uv}, {dx}, {dy})",
    texture="Texture2D<float4>",
    sampler="SamplerState",
)
_MATERIALX = Binding(
    "textureLod({map}, {name}_uv({uv}), {level})",
    "textureGrad({map}, {name}_uv({uv}), {name}_step({dx}), {name}_step({dy}))",
    bottom_first=True,
)
# By the language, unless a target names another.
BINDINGS = {
    "glsl": Binding(uniform="uniform sampler2D {map};"),
    "essl": Binding(uniform="uniform highp sampler2D {map};"),
    "godot": Binding(
        uniform="uniform sampler2D {map} : {hint}repeat_enable, filter_linear_mipmap_anisotropic;",
        normal_hint="hint_normal, ",
    ),
    "hlsl": _HLSL,
    "unity": replace(_HLSL, bottom_first=True),
    "unreal": replace(
        _HLSL,
        by_level="{map}.SampleLevel(repeating, {name}_uv({uv}), {level})",
        by_gradients="{map}.SampleGrad(repeating, {name}_uv({uv}), {name}_step({dx}), "
        "{name}_step({dy}))",
    ),
    "wgsl": Binding(
        "textureSampleLevel({map}, repeating, {uv}, {level})",
        "textureSampleGrad({map}, repeating, {uv}, {dx}, {dy})",
        texture="texture_2d<f32>",
        sampler="sampler",
    ),
    "msl": Binding(
        "{map}.sample(repeating, {uv}, level({level}))",
        "{map}.sample(repeating, {uv}, gradient2d({dx}, {dy}))",
        texture="texture2d<float>",
        sampler="sampler",
    ),
    "tsl glsl": Binding(texture="storageTexture"),
    "materialx glsl": replace(_MATERIALX, texture="sampler2D"),
    "materialx metal": replace(_MATERIALX, texture="MetalTexture"),
    "straight": Binding("texel({index}, {uv})"),
    "nodes": Binding("texel({index}, {uv})", bottom_first=True),
}


def surface_export(request: Request, shader: ShaderFile, context: dict[str, Any]) -> Export:
    """`context` has the sampler, and the module of its constants."""

    def parameters(binding: str) -> dict[str, str]:
        own = BINDINGS[binding]
        maps = {f"{role}_map": own.texture for role in shader.maps if own.texture}
        return maps | ({"repeating": own.sampler} if own.sampler else {})

    def function(language: str, binding: str = "", **changes: str) -> str:
        return render(
            "surfaces/function",
            **shader.traits | context | changes,
            **{module.__name__.split(".")[-1]: module for module in MIRRORED},
            s=DIALECTS[language],
            binding=BINDINGS[binding or language],
            bound=parameters(binding or language),
            white_words=WORDS,
        )

    def embedded(role: str) -> str:
        return png_base64(shader.maps[role])

    size = np.array(shader.maps["albedo"].shape[:2])
    margins = _margins_to_powers_of_two(size)
    more = {"map_parameters": parameters, "embedded": embedded, "size": size, "margins": margins}
    made = request.wrap(shader, function, relief=None, **more)
    if request.target in EMBEDDING:
        return Export(replace(made.shader, map_files={}))
    if request.target == "unity":
        return replace(made, imports=dict(map(_unity_import, shader.map_files.values())))
    if request.target == "unreal":
        padded = {role: np.pad(x, [*margins, (0, 0)], "wrap") for role, x in shader.maps.items()}
        return replace(made, shader=replace(made.shader, maps=padded))
    return made


def _unity_import(file: Path) -> tuple[Path, bytes]:
    guid = uuid5(NAMESPACE_URL, file.absolute().as_uri()).hex
    return Path(f"{file}.meta"), render("wrapping/unity_import", guid=guid).encode()


def _margins_to_powers_of_two(size: NDArray) -> NDArray:
    """Before and after, for each axis. Unreal imports a map of any other size without mipmaps."""
    padded = 2 ** np.ceil(np.log2(size + 2 * LEAST_MARGIN)).astype(int)
    spare = np.where(size & (size - 1), padded - size, 0)
    return np.column_stack([spare // 2, spare - spare // 2])
