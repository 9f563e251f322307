"""The targets for game engines."""

from dataclasses import replace
from pathlib import Path
from uuid import NAMESPACE_URL, uuid5

import numpy as np

from texgen.base.errors import TexgenError
from texgen.shading.languages import GLSL, HLSL, Language
from texgen.targets.quoting import include_path
from texgen.targets.request import Export, Request

HELPERS = ("linear", "footprint", "pixel", "bumped", "posed")
REST_NORMAL_LENGTH = 1024.0  # in Godot, it tells a stored rest pose from a mesh's spare UVs
LEAST_MARGIN = 8  # texels about a map that is padded

_GODOT_MAP = "uniform sampler2D {{name}} : {}repeat_enable, filter_linear_mipmap_anisotropic;"
GODOT = Language(
    flat_matrices=False,
    uniforms={"map": _GODOT_MAP.format(""), "normal": _GODOT_MAP.format("hint_normal, ")},
)
# The wrapper defines these functions: derivatives that rays survive, and where a map's texels lie.
NODE_HLSL = replace(
    HLSL,
    calls={
        "dFdx": "{name}_dx({0})",
        "dFdy": "{name}_dy({0})",
        "textureLod": "{0}.SampleLevel(repeating, {name}_{0}_uv({1}), {2})",
        "textureGrad": "{0}.SampleGrad(repeating, {name}_{0}_uv({1}), "
        "{name}_{0}_step({2}), {name}_{0}_step({3}))",
    },
)


def fragment(request: Request) -> Export:
    library, main = request.library(GLSL, "footprint", "lit"), request.render("wrapping/main")
    return request.export(f"#version 330 core\n{library}\n{main}")


def godot(request: Request) -> Export:
    """The material connects the maps, and holds the script for meshes that deform."""
    path, include = request.path, include_path(request.path, ".gdshaderinc")
    more = {"include": include.name, "rest_normal_length": REST_NORMAL_LENGTH}
    made = request.export(
        request.render("targets/godot.gdshader", **more),
        others={include: request.library(GODOT, *HELPERS)},
    )
    if path.suffix == ".gdshader":
        settings = {path.with_suffix(".tres"): request.render("godot/material", **more)}
        imports = {Path(f"{file}.import"): request.render("godot/import") for file in made.maps}
        return replace(made, settings=settings, imports=imports)
    if made.maps:
        raise TexgenError(f"Godot would not load {path} as a shader. End it in .gdshader.")
    return made


def unity(request: Request) -> Export:
    def library(*more: str) -> str:
        functions = request.library(replace(NODE_HLSL, first_row="bottom"), *HELPERS, *more)
        return request.render("unity/library", functions=functions)

    def settings(file: Path) -> str:
        return request.render(
            "unity/import", guid=uuid5(NAMESPACE_URL, file.absolute().as_uri()).hex
        )

    return request.export(
        request.render("targets/unity.hlsl", library=library()),
        others={
            request.beside("shader"): request.render("unity/shaderlab", library=library("lit"))
        },
        imports={Path(f"{file}.meta"): settings(file) for file in request.map_files.values()},
    )


def unreal(request: Request) -> Export:
    """Its maps are padded to powers of two, since it imports any other size without mipmaps."""
    maps, places = {}, {}
    for role, levels in request.program.maps.items():
        size = np.array(levels.shape[:2])
        roomy = 2 ** np.ceil(np.log2(size + 2 * LEAST_MARGIN)).astype(int)
        spare = np.where(size & (size - 1), roomy - size, 0)
        margins = [*zip(spare // 2, spare - spare // 2, strict=True), (0, 0)]
        maps[request.map_files[role]] = np.pad(levels, margins, "wrap")
        places[role] = [(x / (size + spare))[::-1].tolist() for x in (size, spare // 2)]
    library = request.library(NODE_HLSL, *HELPERS)
    return Export(request.render("targets/unreal.ush", library=library, places=places), maps)
