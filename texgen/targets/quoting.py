"""Keeps a user's names as text, in code, comments and addresses."""

import os
import string
from pathlib import Path
from unicodedata import category
from urllib.parse import quote

from texgen.base.errors import TexgenError
from texgen.base.files import readable

_PLAIN = string.ascii_letters + string.digits + " ._+,=()-"


def quoted(text: str) -> str:
    """A JSON string too plain to end a comment, a string or an HTML element, in any language."""

    def escaped(letter: str) -> str:
        units = letter.encode("utf-16-be", "surrogatepass").hex(" ", 2).split()
        return "".join(f"\\u{unit}" for unit in units)

    return '"' + "".join(x if x in _PLAIN else escaped(x) for x in text) + '"'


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


def include_path(path: Path, suffix: str) -> Path:
    if path.suffix == suffix:
        raise TexgenError(f"{path} is the name of the shader's include. Choose another suffix.")
    # An accent may be a character of its own, as macOS stores it.
    if not all(category(x)[0] in "LMN" or x in "_ .,+()-" for x in utf8_name(path)):
        raise TexgenError(
            f"The file name {path.name!r} cannot go into an #include. "
            "Use letters, digits, spaces, dots and dashes."
        )
    return path.with_suffix(suffix)


def in_url(name: str) -> str:
    return quote(os.fsencode(name))


def in_backticks(text: str) -> str:
    """For a JavaScript template literal."""
    return text.translate({ord(x): f"\\{x}" for x in "\\`$"})


FILTERS = {one.__name__: one for one in (quoted, one_line, utf8_name, in_url, in_backticks)}
