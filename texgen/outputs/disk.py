"""Changes a set of files on the disk, whole or not at all. Nothing else opens a file to write."""

import errno
import os
import secrets
import shutil
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

import filelock

from texgen.base import signals
from texgen.base.errors import MissingResource, TexgenError

Content = bytes | memoryview | Callable[[BinaryIO], object]  # a function writes a large one
Change = tuple[Path, Path | None]  # a file, and the staged one that replaces it; none removes it
STALE_SECONDS = 3600  # a temporary file this old was left by a run that was killed
LOCK_SECONDS = 10.0
IN_USE_SECONDS = 3.0


class FileInUse(TexgenError):
    """Windows renames nothing over a file that another program has open."""


class Transaction:
    """New files wait under hidden names, beside their places, until `commit`."""

    def __init__(self, output: Path) -> None:
        self._prefix, self._temporaries = hidden_name(output), list[Path]()

    def stage(self, path: Path, content: Content) -> Path:
        with _naming_failure(path):
            staged = self._temporary(_resolved(path))
            staged.parent.mkdir(parents=True, exist_ok=True)
            with staged.open("wb") as file:
                content(file) if callable(content) else file.write(content)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(path, staged)
        return staged

    def commit(self, changes: Sequence[Change]) -> None:
        """In order. A signal waits for the last, and a failure undoes all."""
        undo: list[Callable[[], object]] = []
        with signals.deferred():
            try:
                for path, staged in changes:
                    with _naming_failure(path):
                        target = _resolved(path) if staged else path
                        undo += [self._restorer(target)] if len(changes) > 1 else []
                        _patiently(partial(staged.replace, target) if staged else target.unlink)
            except BaseException:
                for restore in reversed(undo):
                    with suppress(OSError):
                        restore()
                raise
            finally:
                self.discard()
            for folder in {_resolved(path).parent for path, _ in changes}:
                self._remove_leftovers(folder)

    def discard(self) -> None:
        while self._temporaries:
            with suppress(OSError):
                self._temporaries.pop().unlink()

    def _restorer(self, target: Path) -> Callable[[], object]:
        """The old file keeps its name meanwhile, so that even a kill leaves none missing."""
        if not target.exists():
            return target.unlink
        old = self._temporary(target)
        try:
            old.hardlink_to(target)
        except OSError:  # FAT and some shared folders have no links
            shutil.copy2(target, old)
        return partial(old.replace, target)

    def _temporary(self, beside: Path) -> Path:
        self._temporaries.append(beside.with_name(f"{self._prefix}-{secrets.token_hex(6)}.tmp"))
        return self._temporaries[-1]

    def _remove_leftovers(self, folder: Path) -> None:
        for left in folder.glob(f"{self._prefix}-*.tmp"):
            with suppress(OSError):
                if time.time() - left.stat().st_mtime > STALE_SECONDS:
                    left.unlink()


@contextmanager
def transaction(output: Path) -> Iterator[Transaction]:
    with signals.unwinding():
        begun = Transaction(output)
        try:
            yield begun
        finally:
            begun.discard()


@contextmanager
def locked(output: Path) -> Iterator[None]:
    """Against every other run on this output. The system lets go if the process dies."""
    target = _resolved(output)
    path = target.with_name(f"{hidden_name(target)}.lock")
    with _naming_failure(output):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            held = filelock.FileLock(path, timeout=LOCK_SECONDS).acquire()
        except filelock.Timeout:
            raise TexgenError(
                f"Another run is writing {output}. Wait for its end, or choose another name."
            ) from None
    with held:
        try:
            yield
        finally:
            with suppress(OSError):  # Windows removes it on release
                path.unlink()


def hidden_name(output: Path) -> str:
    """Short, since the output's own name may be as long as a name can be."""
    return f".texgen-{zlib.crc32(os.fsencode(output.name)):08x}"


def check_replaceable(path: Path) -> None:
    with _naming_failure(path):
        if path.exists() and not path.is_file():
            kind = "a folder" if path.is_dir() else "a device or a pipe"
            raise TexgenError(f"{path} is {kind}. Give a file name for the output.")
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")


def check_folder(folder: Path) -> None:
    """Raises OSError unless files can be made in it, once it exists."""
    nearest = next(one for one in (folder, *folder.absolute().parents) if one.exists())
    with tempfile.TemporaryFile(dir=nearest, buffering=0) as file:
        file.write(b"\0")  # a full disk still takes an empty file


def check_place(path: Path) -> None:
    with _naming_failure(path):
        check_folder(_resolved(path).parent)


def check_room(path: Path, size: int) -> None:
    """For a long job whose output has a known size in bytes."""
    nearest = next(folder for folder in _resolved(path).parents if folder.exists())
    if (free := shutil.disk_usage(nearest).free) < size:
        raise MissingResource(
            f"{path} needs {size >> 20} MB, and its disk has {free >> 20} MB free. "
            "Free some, or choose another place."
        )


def _resolved(path: Path) -> Path:
    """An output goes through a link."""
    return Path(os.path.realpath(path))


def _patiently(change: Callable[[], object]) -> None:
    """A viewer, an indexer or a virus scanner soon closes the file again."""
    deadline = time.monotonic() + IN_USE_SECONDS
    while True:
        try:
            change()
            return
        except PermissionError as error:
            if time.monotonic() > deadline:
                raise OSError(errno.EBUSY, error.strerror) from error
            time.sleep(0.05)


@contextmanager
def _naming_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        in_the_way = error.errno in (errno.EEXIST, errno.ENOTDIR)
        cause = "a file is in its folder's place" if in_the_way else error.strerror
        message = f"Cannot write {path}: {cause or error}."
        if error.errno == errno.EBUSY:
            raise FileInUse(f"{message} Close the program that has it open.") from error
        if error.errno == errno.ENOSPC:
            raise MissingResource(f"{message} Free some, or choose another place.") from error
        raise TexgenError(f"{message} Choose another place.") from error
