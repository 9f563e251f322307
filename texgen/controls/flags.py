"""The controls on a command line."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from texgen.base.terminal import expanded
from texgen.controls.values import CONTROLS, Control, Triple

FLAGS = (*CONTROLS, "colours_from")


def with_controls(command: Callable[..., None]) -> Callable[..., None]:
    """Replaces a command's parameter `controls` by an option for each. It gets those given.

    A command may have a --seed or a --scale of its own. Given one, that control gets its default,
    so that the flag takes the saved value's place.
    """
    own = [name for name in CONTROLS if name in inspect.signature(command).parameters]

    def given(context: Context, **values: Any) -> dict[str, Any]:
        sources = {name: context.get_parameter_source(name) for name in own}
        typed = (name for name, source in sources.items() if source and source.name != "DEFAULT")
        changes = {name: value for name, value in values.items() if value is not None}
        return changes | {name: CONTROLS[name].default for name in typed}

    options = {name: _option(x) for name, x in CONTROLS.items() if name not in own}
    photo = Option(metavar="PHOTO", help="Replaces the main colours by those of this photo.")
    options["colours_from"] = _keyword("colours_from", Annotated[Path | None, photo])
    context = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=Context)
    return expanded(command, "controls", options | {"context": context}, given)


def as_flags(changes: Mapping[str, Any]) -> list[str]:
    words = []
    for name, value in changes.items():
        numbers = value if CONTROLS[name].is_triple else [value]
        words += [f"--{name}", *(str(number).removesuffix(".0") for number in numbers)]
    return words


def _option(control: Control) -> inspect.Parameter:
    kind: Any = Triple if control.is_triple else type(control.default)
    parts = ("R G B" if control.name == "tint" else "X Y Z") if control.is_triple else None
    option = Option(help=control.meaning, metavar=parts)
    return _keyword(control.name, Annotated[kind | None, option])


def _keyword(name: str, annotation: Any) -> inspect.Parameter:
    by_keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, by_keyword, default=None, annotation=annotation)
