"""The controls on a command line."""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from typer import Option

from texgen.base.terminal import expanded
from texgen.controls.values import CONTROLS, Control, Triple


def with_controls(command: Callable[..., None]) -> Callable[..., None]:
    """Replaces a command's parameter `controls` by an option for each. It gets those given."""

    def given(**values: Any) -> dict[str, Any]:
        return {name: value for name, value in values.items() if value is not None}

    return expanded(command, "controls", {x.name: _option(x) for x in CONTROLS.values()}, given)


def as_flags(changes: Mapping[str, Any]) -> list[str]:
    words = []
    for name, value in changes.items():
        numbers = value if CONTROLS[name].is_triple else [value]
        words += [f"--{name}", *(repr(number).removesuffix(".0") for number in numbers)]
    return words


def _option(control: Control) -> inspect.Parameter:
    kind: Any = Triple if control.is_triple else type(control.default)
    parts = ("R G B" if control.name == "tint" else "X Y Z") if control.is_triple else None
    annotation = Annotated[kind | None, Option(help=control.meaning, metavar=parts)]
    by_keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(control.name, by_keyword, default=None, annotation=annotation)
