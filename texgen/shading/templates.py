"""The Jinja environment."""

import re
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from texgen.controls import shaping
from texgen.controls.values import LEAST_STRETCH, LIVE_CONTROLS
from texgen.scalars.nodes import node_graph
from texgen.scalars.osl import osl_functions
from texgen.shading.syntax import DIALECTS, number, significant, word


def quoted(text: str) -> str:
    """A JSON string too plain to end a comment, a string or an HTML element, in any language."""

    def escape(match: re.Match[str]) -> str:
        return "".join(
            f"\\u{unit}" for unit in match[0].encode("utf-16-be", "replace").hex(" ", 2).split()
        )

    return '"' + re.sub(r"[^A-Za-z0-9 ._+,=()-]", escape, text) + '"'


def c_string(text: str) -> str:
    """For OSL, which knows no \\u."""
    return '"' + re.sub(r'["\\]', r"\\\g<0>", text).replace("\n", r"\n").replace("\r", r"\r") + '"'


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
    environment.filters.update(in_backticks=in_backticks, c_string=c_string)
    environment.globals.update(dialects=DIALECTS, CONTROLS=LIVE_CONTROLS, constants=shaping)
    environment.globals.update(LEAST_STRETCH=LEAST_STRETCH)
    return environment


def template_names(folder: str) -> list[str]:
    names = _environment().list_templates(filter_func=lambda name: name.startswith(f"{folder}/"))
    return [name.removeprefix(f"{folder}/").removesuffix(".j2") for name in names]


def render(template: str, **context: Any) -> str:
    return _environment().get_template(f"{template}.j2").render(context)
