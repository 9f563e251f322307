"""What the two commands share: progress, errors and exit statuses."""

import atexit
import gc
import inspect
import io
import sys
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import wraps
from importlib.metadata import version
from typing import Annotated, Any, NoReturn

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from typer.core import TyperCommand

from texgen.base import signals
from texgen.base.errors import TexgenError
from texgen.base.notices import notify
from texgen.base.watching import Watcher

COLLECTED_AFTER = 10_000  # new objects


def new_app(summary: str | None = None) -> typer.Typer:
    """With a `summary` it is a group of commands."""
    return typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
        no_args_is_help=bool(summary),
        help=summary,
    )


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"texgen {version('neural-texgen')}")
        raise typer.Exit


Version = Annotated[
    bool,
    typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version."),
]


def grouped(groups: Mapping[str, Collection[str]]) -> type[TyperCommand]:
    """A command whose help lists these parameters under titles, after the few that are left."""

    class Grouped(TyperCommand):
        def format_options(self, ctx: Any, formatter: Any) -> None:
            sections: dict[str, list] = {title: [] for title in ("Arguments", "Options", *groups)}
            for one in self.get_params(ctx):
                plain = f"{one.param_type_name.capitalize()}s"
                title = next((x for x, names in groups.items() if one.name in names), plain)
                sections[title] += filter(None, [one.get_help_record(ctx)])
            for title in filter(sections.get, sections):
                with formatter.section(title):
                    formatter.write_dl(sections[title])

    return Grouped


def expanded(
    command: Callable[..., None],
    packed: str,
    shared: Mapping[str, inspect.Parameter],
    pack: Callable[..., object],
) -> Callable[..., None]:
    """The command with these options in place of one parameter, which gets what `pack` makes."""
    parameters = {n: one for n, one in inspect.signature(command).parameters.items() if n != packed}

    @wraps(command)
    def flat(**given: Any) -> Any:
        return command(**{packed: pack(**{name: given.pop(name) for name in shared})}, **given)

    every = [one.replace(kind=one.KEYWORD_ONLY) for one in (parameters | dict(shared)).values()]
    flat.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    flat.__annotations__ = {one.name: one.annotation for one in every}
    return flat


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """Yields a function of the fraction done and, if known, the seconds left.

    The bar starts when called. Outside a terminal it writes one line for each tenth.
    """
    console = Console(stderr=True)
    columns = (TextColumn(label), BarColumn(), TaskProgressColumn(), "{task.fields[left]}")
    bar = Progress(*columns, console=console, refresh_per_second=2)
    task = bar.add_task(label, total=1, left="")
    tenths, started, watcher = 0, time.monotonic(), Watcher.found()

    def show(fraction: float, seconds_left: float | None = None) -> None:
        nonlocal tenths
        tenths = min(tenths, int(fraction * 10))  # a library's next run starts again
        if seconds_left is None and fraction:
            seconds_left = (time.monotonic() - started) * (1 - fraction) / fraction
        minutes, seconds = divmod(round(seconds_left or 0), 60)
        left = "" if seconds_left is None else f"{minutes}:{seconds:02} left"
        if watcher:
            watcher.progress(fraction, seconds_left)
        elif console.is_terminal:
            bar.update(task, completed=fraction, left=left)
            bar.start()
        elif int(fraction * 10) > tenths:
            tenths = int(fraction * 10)
            notify(f"{label} {fraction:4.0%}  {left}")

    try:
        yield show
    finally:
        if console.is_terminal:
            bar.stop()


def run(app: typer.Typer, program: str) -> NoReturn:
    """A user's mistake gets a line or two on standard error, and exit status 2."""
    for stream in (sys.stdout, sys.stderr):  # a file's name may have letters that they lack
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The collector would walk PyTorch's many objects time and again as it loads, and at the exit.
    gc.set_threshold(COLLECTED_AFTER)
    atexit.register(gc.freeze)
    try:
        with signals.unwinding():
            sys.exit(app(prog_name=program, standalone_mode=False))
    except TexgenError as error:
        notify(f"{program}: {error}")
    except MemoryError:
        notify(f"{program}: There is not enough memory. Use a smaller input or size.")
    except typer.Abort:
        sys.exit(130)
    except Exception as error:
        # Usage errors come from click or from typer's own copy of it, depending on the version.
        if hasattr(error, "format_message"):
            message = error.format_message()
            notify(message if "\n" in message else f"{program}: {message} See --help.")
        elif isinstance(error, OSError) and error.filename:
            notify(f"{program}: Cannot use {error.filename}: {error.strerror}. Check the path.")
        else:
            raise
    sys.exit(2)
