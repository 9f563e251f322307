"""The Jinja environment, for the templates that give text."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from texgen.shading.languages import number, significant


def new_environment(*extensions: Any) -> Environment:
    environment = Environment(
        loader=PackageLoader("texgen.shaders", "."),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        extensions=extensions,
    )
    environment.filters.update(number=number, significant=significant)
    return environment


text_environment = cache(new_environment)


def render(template: str, **context: Any) -> str:
    return text_environment().get_template(f"{template}.j2").render(context)
