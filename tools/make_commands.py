"""Writes docs/commands.md from the two command lines. A test fails if it is out of date."""

import inspect
import re
from collections import Counter
from pathlib import Path
from typing import get_args

from typer.main import get_command

from texgen import cli
from texgen.controls.values import CONTROLS
from texgen.viewer import cli as viewer

PAGE = Path(__file__).parent.parent / "docs" / "commands.md"
HEAD = """# Commands

Every command also takes `--help`. A `MODEL` is a file, or a name from `texgen list`.
`tools/make_commands.py` writes this page from the command line.
"""
TABLE = ["| | Default | Meaning |", "|---|---|---|"]
VALUES = {int: "N", float: "X", Path: "PATH", str: "TEXT"}


def leaves(name, command):
    if not hasattr(command, "commands"):
        yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from leaves(f"{name} {word}", inner)


def is_argument(parameter):
    return parameter.param_type_name == "argument"


def values(kind):
    """The words that stand for an annotation's values."""
    return [VALUES[kind]] if kind in VALUES else [x for one in get_args(kind) for x in values(one)]


def declared(parameter, command):
    """Its type, and its Option or Argument. An old typer's parameters lose some of that."""
    return get_args(inspect.signature(command.callback).parameters[parameter.name].annotation)


def spelling(parameter, command):
    if is_argument(parameter):
        word = parameter.name.upper()
        return parameter.metavar or (word if parameter.required else f"[{word}]")
    words = ", ".join(parameter.opts + parameter.secondary_opts)
    if parameter.is_flag:
        return words
    return f"{words} {parameter.metavar or ' '.join(values(declared(parameter, command)[0]))}"


def row(parameter, command):
    meaning, *said = re.split(r" *\[default: (.*)\]", declared(parameter, command)[1].help or "")
    default = parameter.default
    if said or parameter.required:
        shown = said[0] if said else "required"
    elif isinstance(default, bool):
        shown = "on" * default
    else:
        parts = default if isinstance(default, tuple) else [default] * (default not in (None, ""))
        shown = " ".join(str(value).removesuffix(".0") for value in parts)
    cells = (f"`{spelling(parameter, command)}`", shown, meaning)
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def rows(command):
    """By each one's first flag. The controls have a page of their own."""
    shapes = set(CONTROLS) <= {one.name for one in command.params}
    own = [one for one in command.params if not (shapes and one.name in CONTROLS)]
    return {row(one, command): one.opts[0] for one in sorted(own, key=is_argument, reverse=True)}


def section(name, command, shared):
    arguments = (spelling(one, command) for one in command.params if is_argument(one))
    lines = [f"## {name}", f"`{' '.join([name, *arguments])}`", " ".join(command.help.split())]
    if own := [text for text in rows(command) if text not in shared and "`MODEL`" not in text]:
        lines.append("\n".join([*TABLE, *own]))
    more = [f"`{flag}`" for text, flag in rows(command).items() if text in shared]
    if set(CONTROLS) <= {one.name for one in command.params}:
        more.append("each [control](controls.md)")
    return "\n\n".join(lines + [f"It also takes {', '.join(more)}."] * bool(more)) + "\n"


def page():
    commands = [
        *leaves("texview", get_command(viewer.app)),
        *leaves("texgen", get_command(cli.app)),
    ]
    flags = (x for _, command in commands for x, flag in rows(command).items() if "--" in flag)
    shared = [
        text for text, count in Counter(flags).items() if count > 1 and "required" not in text
    ]
    last = "\n".join(["## Flags that several commands take\n", *TABLE, *shared, ""])
    return "\n".join([HEAD, *(section(*pair, shared) for pair in commands), last])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
