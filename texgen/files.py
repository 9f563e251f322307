"""Reads files as they were saved, and writes them so that a failure damages nothing."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from texgen.errors import TexgenError

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Open a temporary file that takes the place of `path` once it is complete."""
    path = Path(path)
    with _scratch(path) as temporary:
        with temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)


def names_folder(path: PathLike) -> bool:
    """Whether it is a folder, or ends in a slash to ask for one."""
    return Path(path).is_dir() or os.fspath(path).endswith(("/", os.sep))


def check_output(path: PathLike, *inputs: PathLike | None) -> None:
    """Fail before the work starts if `path` cannot be written, or is one of the inputs."""
    path = Path(path)
    for source in inputs:
        if source and path.exists() and Path(source).exists() and path.samefile(source):
            raise TexgenError(f"The output {path} is also an input. Choose another name.")
    with _scratch(path) as temporary:
        temporary.touch()


@contextmanager
def _scratch(path: Path) -> Iterator[Path]:
    try:
        if path.is_dir():
            raise TexgenError(f"{path} is a folder. Give a file name for the output.")
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
        try:
            yield temporary
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise TexgenError(
            f"Cannot write {path}: {error.strerror or error}. Choose another place."
        ) from error


def read_code(path: Path) -> str:
    """Text in any common encoding and line ending, for formats whose syntax is ASCII."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise TexgenError(f"Cannot read {path}: {error.strerror}.") from error
    # A legacy code page can only touch comments and names.
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return re.sub(r"\r\n?", "\n", data.decode(encoding, "replace"))


def existing_file(path: PathLike, what: str) -> Path:
    path = Path(path)
    if not path.is_file():
        problem = "is a folder" if path.is_dir() else "does not exist"
        raise TexgenError(f"The {what} {path} {problem}. Check the path.")
    return path
