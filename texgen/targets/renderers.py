"""The targets for Blender and for offline renderers."""

from dataclasses import replace

from texgen.controls.values import LEAST_STRETCH
from texgen.images import png_base64
from texgen.scalars.nodes import node_graph
from texgen.scalars.osl import osl_functions
from texgen.shading.languages import GLSL, MSL, Language
from texgen.targets.request import Export, Request

# The wrapper defines these functions, since the host may store its pictures either way up.
_MATERIALX_CALLS = {
    "textureLod": "textureLod({0}, {name}_uv({1}), {2})",
    "textureGrad": "textureGrad({0}, {name}_uv({1}), {name}_step({2}), {name}_step({3}))",
}
MATERIALX_LANGUAGES = {
    "glsl": replace(GLSL, calls=_MATERIALX_CALLS, map_type="sampler2D", first_row="bottom"),
    # It goes into a struct, where a static member could not call those that MaterialX generates.
    "metal": Language(
        MSL.words,
        _MATERIALX_CALLS,
        flat_matrices=False,
        map_type="MetalTexture",
        first_row="bottom",
    ),
}


def osl(request: Request) -> Export:
    return request.export(request.render("targets/osl.osl", library=_osl_library(request)))


def blender(request: Request) -> Export:
    """Where a normal follows from a height, Blender's own Bump node makes it."""
    program = request.with_helpers
    relief = (program.relief or 0) * request.shaping.finish.relief / program.controls.scale
    bends = "normal" in program.outputs and program.relief is None and not program.is_layered
    more = {"types": request.shaping.types, "least_stretch": LEAST_STRETCH}
    more |= {"bends": bends, "relief": relief}
    source = request.render(
        "targets/blender.py",
        graph=node_graph(program.extended("scalars/blender_node", **more), "node"),
        pictures={role: png_base64(levels) for role, levels in program.maps.items()},
        osl=None if program.maps else osl(request).source,  # it could not read packed maps
        bends=bends,
        rises=bool(relief) or program.is_layered,
    )
    return Export(source, {})


def materialx(request: Request) -> Export:
    # Generated shaders have globals such as `coat_color`, so the symbols take a longer prefix.
    own, others = replace(request, name=f"{request.name}_texture"), {}
    for ending, language in MATERIALX_LANGUAGES.items():
        library = own.library(language, "values", "posed")
        others[ending] = own.render(
            "materialx/node", library=library, ending=ending, words=language
        )
    others["osl"] = own.render("materialx/osl_node", library=_osl_library(own))
    # USD takes a node that has source code only from a library, which is a whole folder.
    for part in ("definition", "implementations"):
        others[f"library/{part}.mtlx"] = own.render(f"materialx/{part}")
    return own.export(
        own.render("targets/materialx.mtlx", label=request.name),
        others={own.beside(ending): text for ending, text in others.items()},
    )


def _osl_library(request: Request) -> str:
    functions = osl_functions(request.with_helpers, "point_values", request.name)
    return request.render("scalars/osl_library", functions=functions)
