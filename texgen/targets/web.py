"""The targets for a browser."""

from collections.abc import Mapping
from dataclasses import replace

from texgen.images import png_base64
from texgen.lighting.environment import FOR_SHADERS
from texgen.meshes import Mesh
from texgen.shading.languages import ESSL, WGSL
from texgen.shading.printer import Printer
from texgen.shading.tree import Call, Jump, Name
from texgen.targets.engines import HELPERS
from texgen.targets.request import Export, Request
from texgen.targets.staging import stage

FIRST_CUT = 0.27
# three.js passes a texture only to a parameter whose type has one of its own names.
TSL_BACKENDS = {"wgsl": WGSL, "glsl": replace(ESSL, map_type="storageTexture")}


def threejs(request: Request) -> Export:
    library = request.library(ESSL, *HELPERS)
    return request.export(request.render("targets/threejs.js", library=library))


def tsl(request: Request) -> Export:
    """A native node is the text of one function, so each is a call into the library."""
    program, libraries, calls = request.with_helpers, {}, {}
    for backend, language in TSL_BACKENDS.items():
        libraries[backend] = request.library(language, "values", "posed")
        for one in map(program.functions.__getitem__, ("values", "posed")):
            body: list = [Jump("return", Call(one.name, tuple(map(Name, one.parameters))))]
            call = one._replace(name=f"call_{one.name}", body=body, comments=())
            extended = replace(program, functions={**program.functions, call.name: call})
            calls[one.name, backend] = Printer(extended, language, request.name).function(call)
    return request.export(request.render("targets/tsl.js", libraries=libraries, calls=calls))


def shadertoy(request: Request) -> Export:
    program = request.with_helpers.extended("pages/showcase")
    library = request.library(ESSL, "showcase", program=program)
    return request.export(request.render("targets/shadertoy", library=library))


def html(request: Request) -> Export:
    parts = page_parts(request) | stage_parts(request.meshes)
    return Export(request.render("targets/html.html", **parts), {})


def page_parts(request: Request) -> dict:
    """A material for shaders/pages/stage.j2: a fragment shader, and its maps by their uniforms."""
    maps, library = request.program.maps, request.library(ESSL, "pixel", "bumped")
    return {
        "fragment": request.render("pages/fragment", library=library, **FOR_SHADERS),
        "pictures": {f"{request.name}_{role}_map": png_base64(maps[role]) for role in maps},
    }


def stage_parts(meshes: Mapping[str, Mesh]) -> dict:
    """A user's mesh may be open, so it starts whole."""
    return {"stage": stage(meshes), "cut": 0 if meshes else FIRST_CUT}
