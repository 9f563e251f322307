"""Decides what a run may replace, and lands its files as one set."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, blocks, digest_of
from texgen.base.notices import log
from texgen.outputs import disk
from texgen.outputs.kinds import Kind, is_generated
from texgen.outputs.manifest import (
    Manifest,
    content_digest,
    manifest_bytes,
    manifest_path,
    read_manifest,
)

Files = Mapping[Path, disk.Content]


@dataclass(frozen=True)
class Unnamed(os.PathLike[str]):
    """A path that texgen chose, as within a folder that the user gave."""

    path: Path

    def __fspath__(self) -> str:
        return str(self.path)


class Output:
    """A main file and its companions, which lie in its folder or below.

    The file that the user named is replaced unless the run reads it, a model of the run learned
    from it, or it is of another kind. Any other is replaced only if texgen wrote it for this
    output, and it has not changed since.
    """

    def __init__(
        self,
        path: PathLike,
        kind: Kind,
        *,
        inputs: Iterable[PathLike | None] = (),
        photos: Collection[str] = (),
        force: bool = False,
        named: PathLike | None = None,
    ) -> None:
        """`kind` is that of the `named` file, by default the main one.

        `photos` are the digests of the files that the run's models learned from.
        """
        self.path, self.kind, self.photos, self.force = Path(path), kind, photos, force
        named = named or path
        self.named = None if isinstance(named, Unnamed) else Path(named)
        self.optional: set[Path] = set()  # companions that give way to a file of the user's
        self._inputs = {_identity(Path(x)) for x in inputs if x} - {None}
        self._left_alone: set[Path] = set()
        self._is_locked = False

    def check(self, *companions: Path) -> None:
        """Fails before the work starts, if the main file or one of these could not be written."""
        manifest = read_manifest(self.path)
        for path in (self.path, *companions):
            self._may_write(path, manifest)
        disk.check_place(self.path)

    def write(
        self, files: Files, keep: Collection[Path] = (), drop: Collection[Path] = ()
    ) -> list[Path]:
        """Returns those written. The rest of the earlier set goes, except what is to `keep`.

        Those to `drop` go even if no manifest lists them, provided that they are its own.
        """
        for path in files:
            disk.check_replaceable(path)
        with disk.transaction(self.path) as transaction:
            staged = {path: transaction.stage(path, content) for path, content in files.items()}
            with nullcontext() if self._is_locked else disk.locked(self.path):
                old = read_manifest(self.path)
                staged = {path: x for path, x in staged.items() if self._may_write(path, old, x)}
                stale = sorted({*old, *drop} - {*files, *keep})
                changes: list[disk.Change] = [*staged.items()]
                changes += [(path, None) for path in stale if self._may_remove(path, old)]
                new = {path: old[path] for path in old if path not in files and path in keep}
                if {*new, *staged} - {self.named}:
                    new |= {path: [content_digest(file)] for path, file in staged.items()}
                else:
                    new = {}
                transaction.commit(self._with_manifest(transaction, changes, old, new))
        for folder in {path.parent for path in stale} - {self.path.parent}:
            with suppress(OSError):
                folder.rmdir()
        return list(staged)

    def remove(self) -> None:
        """The main file, if it is there."""
        if self.path.exists():
            with disk.transaction(self.path) as transaction:
                transaction.commit([(self.path, None)])

    @contextmanager
    def locked(self) -> Iterator[None]:
        """For a run that writes more than once."""
        with disk.locked(self.path):
            self._is_locked = True
            try:
                yield
            finally:
                self._is_locked = False

    def members(self) -> list[Path]:
        """The files that texgen last wrote for it."""
        return list(read_manifest(self.path))

    def objection(self, path: Path) -> str | None:
        """Why the file that the user named should stay, if it is no input."""
        return self.kind.objection(path)

    def is_own(self, path: Path, manifest: Manifest) -> bool:
        """Whether texgen wrote it for this output, and it has not changed since."""
        if path in manifest:
            return content_digest(path) in manifest[path]
        # A single file has no manifest, and a copy of a folder may lack the hidden ones.
        return (path == self.path or (not manifest and self.path.exists())) and is_generated(path)

    def _may_write(self, path: Path, manifest: Manifest, staged: Path | None = None) -> bool:
        disk.check_replaceable(path)
        is_named = path == self.named
        if not path.exists() or (is_named and self.force):
            return True
        if use := self._use_of(path):
            raise _refusal(path, use, can_force=is_named)
        if is_named:
            if path.stat().st_size and (objection := self.objection(path)):
                raise _refusal(path, objection)
            return True
        if self.force or self.is_own(path, manifest):
            return True
        if staged and content_digest(staged) == content_digest(path):
            return True
        problem = "has changed since texgen wrote it"
        if path not in manifest:
            problem = f"exists, and texgen did not write it for {self.named or 'this output'}"
        if path not in self.optional:
            raise _refusal(path, problem)
        if path not in self._left_alone:
            self._left_alone.add(path)
            log.info(f"{path} {problem}, so it stays as it is. --force replaces it.")
        return False

    def _may_remove(self, path: Path, manifest: Manifest) -> bool:
        return path.is_file() and self.is_own(path, manifest) and not self._use_of(path)

    def _use_of(self, path: Path) -> str | None:
        if _identity(path) in self._inputs:
            return "is also an input"
        if self.photos and digest_of(blocks(path)) in self.photos:
            return "is a photo that the model was trained on"
        return None

    def _with_manifest(
        self, staging: disk.Transaction, changes: list[disk.Change], old: Manifest, new: Manifest
    ) -> list[disk.Change]:
        path = manifest_path(self.path)

        def listing(manifest: Manifest) -> disk.Change:
            return path, staging.stage(path, manifest_bytes(self.path, manifest))

        if not new:
            return changes + [(path, None)] * path.exists()
        both = {file: old.get(file, []) + new.get(file, []) for file in old | new}
        return [listing(both), *changes, listing(new)]


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _refusal(path: Path, problem: str, can_force: bool = True) -> TexgenError:
    fix = ", or replace it with --force" * can_force
    return TexgenError(f"{path} {problem}. Choose another name{fix}.")
