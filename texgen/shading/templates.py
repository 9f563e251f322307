"""The Jinja environment."""

import os
import re
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from texgen.base.errors import TexgenError
from texgen.base.files import readable
from texgen.controls import shaping
from texgen.controls.values import LEAST_STRETCH, LIVE_CONTROLS
from texgen.scalars.nodes import node_graph
from texgen.scalars.osl import osl_functions
from texgen.shading.syntax import DIALECTS, number, significant, word

REST_NORMAL_LENGTH = 1024.0  # in Godot, it tells a stored rest pose from a mesh's spare UVs


def quoted(text: str) -> str:
    """A JSON string too plain to end a comment, a string or an HTML element, in any language."""

    def escape(match: re.Match[str]) -> str:
        units = match[0].encode("utf-16-be", "surrogatepass").hex(" ", 2).split()
        return "".join(f"\\u{unit}" for unit in units)

    return '"' + re.sub(r"[^A-Za-z0-9 ._+,=()-]", escape, text) + '"'


def one_line(text: str) -> str:
    """For a string or a comment in a language that has no escapes. Letters stay as they are."""
    return "".join(x if x.isprintable() and x not in '"\\' else "_" for x in text)


def utf8_name(path: Path) -> str:
    """For a file by whose name others find it."""
    if readable(path.name) != path.name:
        raise TexgenError(
            f"The file name {readable(path.name)} is not UTF-8, so the engine would not find it. "
            "Choose another name."
        )
    return path.name


def in_url(name: str) -> str:
    return quote(os.fsencode(name))


def in_backticks(text: str) -> str:
    """For a JavaScript template literal."""
    return re.sub(r"[\\`$]", r"\\\g<0>", text)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("texgen.shaders", "."),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(number=number, significant=significant, word=word, quoted=quoted)
    environment.filters.update(node_graph=node_graph, osl_functions=osl_functions)
    environment.filters.update(in_backticks=in_backticks, in_url=in_url)
    environment.filters.update(one_line=one_line, utf8_name=utf8_name)
    environment.globals.update(dialects=DIALECTS, CONTROLS=LIVE_CONTROLS, constants=shaping)
    environment.globals.update(LEAST_STRETCH=LEAST_STRETCH, REST_NORMAL_LENGTH=REST_NORMAL_LENGTH)
    return environment


def template_names(folder: str) -> list[str]:
    names = _environment().list_templates(filter_func=lambda name: name.startswith(f"{folder}/"))
    return [name.removeprefix(f"{folder}/").removesuffix(".j2") for name in names]


def render(template: str, **context: Any) -> str:
    return _environment().get_template(f"{template}.j2").render(context)
