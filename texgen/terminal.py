"""What the two commands share: notices, errors and exit statuses."""

import sys
from typing import NoReturn

import typer

from texgen.errors import TexgenError


def new_app(no_args_is_help: bool = False) -> typer.Typer:
    return typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
        no_args_is_help=no_args_is_help,
    )


def notify(message: str) -> None:
    print(message, file=sys.stderr)


def run(app: typer.Typer, program: str) -> NoReturn:
    """A user's mistake gets a line or two on standard error, and exit status 2."""
    try:
        sys.exit(app(prog_name=program, standalone_mode=False))
    except TexgenError as error:
        notify(f"{program}: {error}")
    except typer.Abort:
        sys.exit(130)
    except Exception as error:
        # Usage errors come from click or from typer's own copy of it, depending on the version.
        if not hasattr(error, "format_message"):
            raise
        message = error.format_message()
        notify(message if "\n" in message else f"{program}: {message} See --help.")
    sys.exit(2)
