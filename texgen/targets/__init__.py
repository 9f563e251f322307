"""Each target turns a `ShaderProgram` into the text of its files."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from texgen.shading import languages
from texgen.targets import engines, renderers, web
from texgen.targets.request import Export, Request


class Target(NamedTuple):
    suffix: str
    emit: Callable[[Request], Export]
    holds: tuple[str, ...] = ("maps",)  # the fields of a program that it can bind as textures
    is_bare: bool = False  # it has the functions alone, and the controls only if one is set
    taken: tuple[str, ...] = ()  # its own words that a name and one of our endings would spell


def _functions(language: languages.Language, request: Request) -> Export:
    return request.export(request.library(language))


def _bare(suffix: str, language: languages.Language, *holds: str) -> Target:
    return Target(suffix, partial(_functions, language), ("maps", *holds), is_bare=True)


TARGETS = {
    "glsl": _bare(".glsl", languages.GLSL, "weights", "passes"),
    "essl": _bare(".glsl", languages.ESSL, "weights"),
    "hlsl": _bare(".hlsl", languages.HLSL, "weights"),
    "wgsl": _bare(".wgsl", languages.WGSL, "weights"),
    "msl": _bare(".metal", languages.MSL),
    "blender": Target(".py", renderers.blender),
    "fragment": Target(
        ".frag", engines.fragment, ("maps", "weights", "passes"), taken=("frag_color",)
    ),
    "godot": Target(
        ".gdshader", engines.godot, taken=("source_color", "hint_normal", "filter_linear")
    ),
    "html": Target(".html", web.html),
    "materialx": Target(".mtlx", renderers.materialx),
    "osl": Target(".osl", renderers.osl),
    "shadertoy": Target(".glsl", web.shadertoy, holds=()),
    "threejs": Target(".js", web.threejs),
    "tsl": Target(".js", web.tsl),
    "unity": Target(".hlsl", engines.unity),
    "unreal": Target(".ush", engines.unreal),
}
