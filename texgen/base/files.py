"""Reads files as they were saved, and writes them so that a failure damages nothing."""

import errno
import hashlib
import os
import shutil
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib.resources import files
from pathlib import Path
from typing import BinaryIO

from texgen.base.archives import File
from texgen.base.errors import MissingResource, TexgenError

PathLike = str | os.PathLike[str]
STALE_SECONDS = 3600  # a temporary file this old was left by a run that was killed


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Open a temporary file that takes the place of `path` once it is complete."""
    with _scratch(Path(path)) as (temporary, target):
        with temporary.open("wb") as file:
            yield file
            _flush(file)
        with suppress(OSError):
            shutil.copymode(target, temporary)
        temporary.replace(target)


def write_files(contents: Mapping[Path, bytes | memoryview]) -> None:
    """None is replaced until all are on the disk, so that a full one leaves a matching set."""
    with ExitStack() as stack:
        for path, content in contents.items():
            file = stack.enter_context(replacing(path))
            file.write(content)
            _flush(file)


def names_folder(path: PathLike) -> bool:
    """Whether it is a folder, or ends in a slash to ask for one."""
    return os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep))  # noqa: PTH112


def check_output(path: PathLike, *inputs: PathLike | None) -> None:
    """Fail before the work starts if `path` cannot be written, or is one of the inputs."""
    for source in filter(None, inputs):
        with suppress(OSError):
            if Path(path).samefile(source):
                raise TexgenError(f"The output {path} is also an input. Choose another name.")
    with _scratch(Path(path)) as (temporary, target):
        temporary.write_bytes(b"\0")  # a full disk still takes an empty file
        for left in target.parent.glob(_temporary_name(target, "*")):
            with suppress(OSError):
                if time.time() - left.stat().st_mtime > STALE_SECONDS:
                    left.unlink()


def check_room(path: Path, size: int) -> None:
    """For a long job whose output has a known size in bytes. Its folder must exist."""
    if (free := shutil.disk_usage(path.resolve().parent).free) < size:
        raise MissingResource(
            f"{path} needs {size >> 20} MB, and its disk has {free >> 20} MB free. "
            "Free some, or choose another place."
        )


@contextmanager
def _scratch(path: Path) -> Iterator[tuple[Path, Path]]:
    """A temporary name, and the file that `path` leads to."""
    try:
        if path.exists() and not path.is_file():
            kind = "a folder" if path.is_dir() else "a device or a pipe"
            raise TexgenError(f"{path} is {kind}. Give a file name for the output.")
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary = target.with_name(_temporary_name(target, os.getpid()))
        try:
            yield temporary, target
        finally:
            with suppress(OSError):
                temporary.unlink()
    except OSError as error:
        cause = "a file is in its folder's place" if error.errno == errno.EEXIST else error.strerror
        message = f"Cannot write {path}: {cause or error}."
        if error.errno == errno.ENOSPC:
            raise MissingResource(f"{message} Free some, or choose another place.") from error
        raise TexgenError(f"{message} Choose another place.") from error


def _temporary_name(target: Path, process: int | str) -> str:
    """Short, since the target's name may be as long as a name can be."""
    return f".texgen-{zlib.crc32(os.fsencode(target.name)):08x}-{process}.tmp"


def _flush(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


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


def streamed_digest(path: File) -> str:
    digest = hashlib.sha256()
    with reading(path) as file:
        while block := file.read(2**20):
            digest.update(block)
    return digest.hexdigest()[:16]


def asset_path(name: str) -> Path:
    return Path(str(files("texgen.assets")), name)


def read_code(path: Path) -> str:
    return as_text(read_bytes(path))


def as_text(data: bytes) -> str:
    """From any common encoding and line ending, for formats whose syntax is ASCII."""
    text = data.decode(_encoding(data[:4]), "replace").replace("\ufeff", "")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")


def _encoding(start: bytes) -> str:
    """By the byte-order mark, or else by where the first character has its zero bytes."""
    if start[2:] == b"\0\0":
        return "utf-32-le"
    if start[:2] == b"\0\0":
        return "utf-32-be"
    if start[:2] == b"\xff\xfe" or start[1:2] == b"\0":
        return "utf-16-le"
    if start[:2] == b"\xfe\xff" or start[:1] == b"\0":
        return "utf-16-be"
    return "utf-8"  # a legacy code page can only touch comments and names
