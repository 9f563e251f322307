"""Writes a model as a shader: a language's bare function, or an engine's template around it."""

import re
from collections.abc import Callable
from pathlib import Path

from texgen.codegen import function_source
from texgen.errors import TexgenError
from texgen.files import PathLike, check_output, names_folder, write_text
from texgen.frozen import freeze
from texgen.model import Model
from texgen.syntax import LANGUAGES
from texgen.templates import render, template_names

# Each target's usual file suffix. An engine is the template targets/NAME.SUFFIX.j2.
TARGETS = {language: syntax.suffix for language, syntax in LANGUAGES.items()} | {
    Path(template).stem: Path(template).suffix for template in template_names("targets")
}


def export(
    model: Model, path: PathLike, target: str = "fragment", *, name: str = "texgen"
) -> list[Path]:
    """Write the shader to a file, or into a folder, and return the files written.

    `fragment` is a complete GLSL 330 shader. `name` prefixes every symbol.
    """
    _check_target(target)
    if names_folder(path):
        path = Path(path, (Path(model.file_name).stem or name) + TARGETS[target])
    files = _files(model, Path(path), target, name)
    for file in files:
        check_output(file)
    for file, text in files.items():
        write_text(file, text)
    return list(files)


def shader_source(model: Model, target: str = "fragment", name: str = "texgen") -> str:
    """The text of the target's main file."""
    _check_target(target)
    path = Path("texture" + TARGETS[target])
    return _files(model, path, target, name)[path]


def _files(model: Model, path: Path, target: str, name: str) -> dict[Path, str]:
    _check_name(name)
    frozen = freeze(model.sampler)
    context = {"name": name, "dims": model.dims, "digest": model.digest}
    includes = {}

    def function(language: str) -> str:
        s = LANGUAGES[language]
        header = render("header", s=s, cost=frozen.cost, file_name=model.file_name, **context)
        return f"{header}\n{s.preamble}{function_source(frozen, s, name)}"

    def include_file(suffix: str, caller: Callable[[], str]) -> str:
        include = _include_path(path, suffix)
        includes[include] = caller()
        return f'#include "{include.name}"\n'

    if target in LANGUAGES:
        return {path: function(target)}
    text = render(
        f"targets/{target}{TARGETS[target]}",
        function=function,
        include_file=include_file,
        title=Path(model.file_name).stem or name,
        output_name=path.name,
        **context,
    )
    return {path: text} | includes


def _include_path(path: Path, suffix: str) -> Path:
    if path.suffix == suffix:
        raise TexgenError(f"{path} is the name of the shader's include. Choose another suffix.")
    if not re.fullmatch(r"[\w .,+()-]+", path.stem):
        raise TexgenError(
            f"The file name {path.name!r} cannot go into an #include. "
            "Use letters, digits, spaces, dots and dashes."
        )
    return path.with_suffix(suffix)


def _check_target(target: str) -> None:
    if target not in TARGETS:
        raise TexgenError(f"There is no target {target!r}. Choose from {', '.join(TARGETS)}.")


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
