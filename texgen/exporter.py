"""Writes a model as a shader."""

import re
from pathlib import Path

from texgen.codegen import function_source
from texgen.errors import TexgenError
from texgen.files import PathLike, write_text
from texgen.frozen import freeze
from texgen.model import Model
from texgen.syntax import LANGUAGES
from texgen.templates import render

TARGETS = ("fragment", *LANGUAGES)


def export(
    model: Model, path: PathLike, target: str = "fragment", *, name: str = "texgen"
) -> list[Path]:
    """Write the shader, and return the files written.

    `fragment` is a complete GLSL 330 shader. `name` prefixes every symbol.
    """
    write_text(path, shader_source(model, target, name))
    return [Path(path)]


def shader_source(model: Model, target: str = "fragment", name: str = "texgen") -> str:
    if target not in TARGETS:
        raise TexgenError(f"There is no target {target!r}. Choose from {', '.join(TARGETS)}.")
    _check_name(name)
    frozen = freeze(model.sampler)
    context = {"name": name, "dims": model.dims}
    header = render(
        "header", cost=frozen.cost, file_name=model.file_name, digest=model.digest, **context
    )
    function = f"{header}\n{function_source(frozen, LANGUAGES['glsl'], name)}"
    if target in LANGUAGES:
        return function
    return render(f"targets/{target}", function=function, **context)


def _check_name(name: str) -> None:
    # GLSL and WebGL reserve these prefixes, and any name with two underscores in a row.
    reserved = name.lower().split("_")[0] in ("gl", "webgl")
    if (
        reserved
        or len(name) > 64
        or not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name)
    ):
        raise TexgenError(
            f"The name {name!r} is not a valid identifier. Use up to 64 letters and digits, "
            "starting with a letter, with single underscores between them and no gl_ prefix."
        )
