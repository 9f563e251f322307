"""Reads files inside a zip. Nothing is unpacked to the disk, so no path in it can lead anywhere."""

import errno
import io
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from texgen.base.errors import TexgenError

MAX_FILES = 10_000
MAX_NAME = 1024
MAX_FILE_BYTES = 2**31  # twice an 8K map of four float channels, uncompressed
MAX_TOTAL_BYTES = 2**34
MAX_INDEX_BYTES = 2**24  # also the most that zipfile reads at once to seek
UNPACK = "Unpack it, and pass the folder."
# Python inflates bzip2 and LZMA without a bound.
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError)


@dataclass(frozen=True)
class Member:
    """A file in a zip, with as much of a Path's interface as the readers use."""

    archive: Path
    entry: str
    shown: Path  # as if the zip were a folder

    def __str__(self) -> str:
        return str(self.shown)

    @property
    def name(self) -> str:
        return self.shown.name

    @property
    def stem(self) -> str:
        return self.shown.stem

    @property
    def suffix(self) -> str:
        return self.shown.suffix

    @property
    def parent(self) -> Path:
        return self.shown.parent

    @contextmanager
    def open(self, mode: str = "rb") -> Iterator[BinaryIO]:
        with ExitStack() as stack:
            archive = stack.enter_context(_opened(self.archive))
            inflating = stack.enter_context(_checked(archive.open, self.entry))
            yield io.BufferedReader(_Stream(inflating), 2**16)


File = Path | Member


def is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def on_disk(file: File) -> Path:
    return file.archive if isinstance(file, Member) else file


def members(path: Path, wanted: Callable[[Path], bool]) -> list[Member]:
    """In order of name, without what is hidden. Only the index is read."""
    with _opened(path) as archive:
        entries = archive.infolist()
    found = {}
    for entry in entries:
        parts = _parts(entry.filename)
        is_link = stat.S_ISLNK(entry.external_attr >> 16)
        hidden = any(part.startswith(".") or part == "__MACOSX" for part in parts)
        if not parts or entry.is_dir() or is_link or hidden:
            continue
        if wanted(shown := path.joinpath(*parts)):
            _check_entry(path, entry, shown.name)
            found[shown] = Member(path, entry.filename, shown)
    if found and len(entries) > MAX_FILES:
        raise _too_many(path)
    if found and (total := sum(entry.file_size for entry in entries)) > MAX_TOTAL_BYTES:
        raise _too_large(str(path), total, MAX_TOTAL_BYTES)
    return [found[shown] for shown in sorted(found)]


def _parts(name: str) -> list[str]:
    """Of a path that stays inside the zip, and is safe to print."""
    name = "".join(letter if letter.isprintable() and letter != ":" else "_" for letter in name)
    return [part for part in re.split(r"[/\\]", name) if part.strip(". ")]


def _check_entry(path: Path, entry: zipfile.ZipInfo, name: str) -> None:
    if len(entry.filename) > MAX_NAME:
        raise TexgenError(f"{path} has a path of over {MAX_NAME} characters. {UNPACK}")
    if entry.flag_bits & 1:
        raise TexgenError(f"{path} needs a password. {UNPACK}")
    if entry.compress_type not in _BOUNDED:
        raise TexgenError(f"{path} is packed by another method than Deflate. {UNPACK}")
    if entry.file_size > MAX_FILE_BYTES:
        raise _too_large(f"{name} in {path}", entry.file_size, MAX_FILE_BYTES)


def _too_large(what: str, size: int, limit: int) -> TexgenError:
    return TexgenError(
        f"{what} unpacks to {size / 2**30:.1f} GB, over the limit of {limit >> 30} GB. "
        "Download a lower resolution."
    )


def _too_many(path: Path) -> TexgenError:
    return TexgenError(f"{path} has more files than the limit of {MAX_FILES:,}. {UNPACK}")


class _Guarded(io.FileIO):
    """zipfile reads the whole index at once, however long it is."""

    def read(self, size: int | None = -1) -> bytes:
        if size and size > MAX_INDEX_BYTES:
            raise _too_many(Path(str(self.name)))
        return super().read(-1 if size is None else size)


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    with ExitStack() as stack:
        try:
            archive = zipfile.ZipFile(stack.enter_context(_Guarded(path)))
        except PermissionError as error:
            raise TexgenError(f"Cannot read {path}: {error.strerror}.") from error
        except (*_DAMAGE, OSError) as error:
            raise TexgenError(f"{path} is no zip, or is cut short. Download it again.") from error
        yield stack.enter_context(archive)


def _checked(action: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return action(*arguments)
    except (*_DAMAGE, OSError) as error:
        raise OSError(errno.EIO, "the zip is damaged. Download it again") from error


class _Stream(io.RawIOBase):
    """Inflates a little at a time, so that a size that lies is found before memory fills."""

    def __init__(self, inflating: BinaryIO) -> None:
        self._inflating = inflating

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = _checked(self._inflating.read, min(len(buffer), 2**20))
        buffer[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = 0) -> int:
        return _checked(self._inflating.seek, offset, whence)
