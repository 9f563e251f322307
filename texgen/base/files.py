"""Reads files as they were saved."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import BinaryIO

from texgen.base.archives import File
from texgen.base.errors import TexgenError

PathLike = str | os.PathLike[str]


def names_folder(path: PathLike) -> bool:
    """Whether it is a folder, or ends in a slash to ask for one."""
    return os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep))  # noqa: PTH112


def readable(name: str) -> str:
    """A file's name as text. A byte that is not UTF-8, as old archives leave, becomes `_`."""
    return re.sub(r"[\ud800-\udfff]", "_", name)


def existing_file(path: PathLike, what: str, max_bytes: int | None = None) -> Path:
    path = Path(path)
    try:
        size = path.stat().st_size
    except (FileNotFoundError, NotADirectoryError):
        raise TexgenError(f"The {what} {path} does not exist. Check the path.") from None
    except OSError as error:
        raise TexgenError(f"Cannot read {path}: {error.strerror}.") from error
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "a device or a pipe"
        raise TexgenError(f"The {what} {path} is {kind}. Give the path of a file.")
    if max_bytes and size > max_bytes:
        raise TexgenError(
            f"The {what} {path} has {size >> 20} MB, over the limit of {max_bytes >> 20} MB. "
            "Check that it is the right file."
        )
    return path


def listing(folder: Path) -> list[Path]:
    """In order of name, without what is hidden."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise TexgenError(f"Cannot read the folder {folder}: {error.strerror}.") from error


def placeholder_problem(start: bytes) -> str | None:
    """The cause and the fix, if a file that starts so is what a failed download leaves."""
    if not start:
        return "it is empty. Copy or download it again."
    if start.startswith(b"version https://git-lfs"):
        return "it is a Git LFS pointer. Run `git lfs pull`."
    if start.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        return "it is a web page. Download the file itself."
    return None


def read_bytes(path: File, count: int = -1) -> bytes:
    with reading(path) as file:
        return file.read(count)


@contextmanager
def reading(path: File) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise TexgenError(f"Cannot read {path}: {error.strerror}.") from error


def digest_of(parts: Iterable[bytes | memoryview]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()[:16]


def blocks(path: File) -> Iterator[bytes]:
    with reading(path) as file:
        yield from iter(lambda: file.read(2**20), b"")


def asset_path(name: str) -> Path:
    return Path(str(files("texgen.assets")), name)


def read_code(path: Path) -> str:
    return as_text(read_bytes(path))


def as_text(data: bytes) -> str:
    """From any common encoding and line ending, for formats whose syntax is ASCII."""
    text = data.decode(json.detect_encoding(data), "replace").replace("\ufeff", "")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
