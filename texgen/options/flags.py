"""From a dataclass of options to a command's flags, and back.

A field is annotated with its typer `Option`, or with `Written` if its value is not what is typed.
A field with neither, such as a callback, has no flag.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields
from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar

import typer

from texgen.base.errors import TexgenError
from texgen.base.terminal import expanded

Options = TypeVar("Options")


class Written(NamedTuple):
    annotation: Any  # of the flag
    read: Callable[[Any], Any]
    write: Callable[[Any], Any]


def by_key(flag: str, metavar: str, example: str, kind: type, meaning: str) -> Written:
    """For a dictionary, whose flag is repeated."""

    def read(given: list[str] | None) -> dict[str, Any] | None:
        values = {}
        for text in given or []:
            try:
                key, written = text.split("=", 1)
                value = kind(written)
            except ValueError:
                raise TexgenError(f"Cannot read {flag} {text}. Write it like {example}.") from None
            if key in values:
                raise TexgenError(f"{flag} names {key} twice. Leave one out.")
            values[key] = value
        return values or None

    option = typer.Option(flag, metavar=metavar, help=meaning)
    return Written(Annotated[list[str] | None, option], read, _pairs)


def _pairs(values: Mapping[str, Any] | None) -> list[str] | None:
    return [f"{key}={value}" for key, value in values.items()] if values else None


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replaces a command's parameter `options` by the flags of its dataclass."""
    kind = inspect.signature(command).parameters["options"].annotation
    forms, defaults = _forms(kind), {one.name: one.default for one in fields(kind)}
    parameters = {
        name: inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=form.write(defaults[name]),
            annotation=form.annotation,
        )
        for name, form in forms.items()
    }

    def read(**given: Any) -> Any:
        return kind(**{name: forms[name].read(value) for name, value in given.items()})

    return expanded(command, "options", parameters, read)


def parsed(kind: Callable[..., Options], words: Sequence[str]) -> Options:
    """As the command line reads these words."""
    try:
        return _parser(kind).main(list(words), "texgen", standalone_mode=False)
    except Exception as error:  # from click, or from typer's own copy of it
        if not hasattr(error, "format_message"):
            raise
        raise TexgenError(f"Cannot read the options. {error.format_message()}") from None


def as_words(options: Any, *left_out: str) -> Iterator[str]:
    """The flags that `parsed` reads as these options."""
    kind: Any = type(options)
    forms, defaults = _forms(kind), kind()
    for flag in _parser(kind).params:
        value = getattr(options, flag.name)
        if value == getattr(defaults, flag.name) or flag.name in left_out:
            continue
        value = forms[flag.name].write(value)
        if flag.is_flag:
            yield (flag.opts if value else flag.secondary_opts)[0]
        else:
            for one in value if flag.multiple else [value]:
                yield from (flag.opts[0], str(one))


def _forms(kind: Any) -> dict[str, Written]:
    def same(value: Any) -> Any:
        return value

    marks = {
        x.name: (x.type, *x.type.__metadata__)
        for x in fields(kind)
        if hasattr(x.type, "__metadata__")
    }
    return {
        name: mark if isinstance(mark, Written) else Written(annotation, same, same)
        for name, (annotation, mark) in marks.items()
    }


@cache
def _parser(kind: Any) -> Any:
    def command(options: kind) -> Any:
        return options

    app = typer.Typer(add_completion=False)
    app.command(add_help_option=False)(with_options(command))
    return typer.main.get_command(app)
