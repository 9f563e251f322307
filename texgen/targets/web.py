"""The targets for a browser."""

from dataclasses import replace

from texgen.images import png_base64
from texgen.shading.languages import ESSL, WGSL
from texgen.shading.printer import Printer
from texgen.shading.tree import Call, Jump, Name
from texgen.targets.engines import HELPERS
from texgen.targets.request import Export, Request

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
    return request.export(request.render("targets/shadertoy", library=_showcase(request)))


def html(request: Request) -> Export:
    return Export(request.render("targets/html.html", **page_parts(request)), {})


def page_parts(request: Request) -> dict:
    """What shaders/pages/painter.j2 draws: a fragment shader, and its maps by their uniforms."""
    maps = request.program.maps
    return {
        "fragment": request.render("pages/fragment", library=_showcase(request)),
        "pictures": {f"{request.name}_{role}_map": png_base64(maps[role]) for role in maps},
    }


def _showcase(request: Request) -> str:
    return request.library(
        ESSL, "showcase", program=request.with_helpers.extended("pages/showcase")
    )
