"""The files that were opened or saved last, kept in the user's folder of settings."""

import json
from contextlib import suppress
from pathlib import Path

import typer

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.models.library import is_bundled
from texgen.outputs.disk import transaction

COUNT = 8


def paths() -> list[Path]:
    """The newest first. The list is a convenience, so a damaged one counts as empty."""
    with suppress(OSError, ValueError, TypeError):
        return [path for path in map(Path, json.loads(_file().read_bytes())) if path.exists()]
    return []


def add(path: PathLike | None) -> None:
    with suppress(OSError, TexgenError):
        if path and (path := Path(path).resolve()).exists() and not is_bundled(path):
            newest = list(map(str, dict.fromkeys([path, *paths()])))[:COUNT]
            with transaction(_file()) as change:
                change.commit([(_file(), change.stage(_file(), json.dumps(newest).encode()))])


def _file() -> Path:
    return Path(typer.get_app_dir("texgen"), "recent.json")
