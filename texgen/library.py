"""The bundled models."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from texgen.errors import TexgenError
from texgen.files import PathLike


@dataclass(frozen=True)
class BundledModel:
    name: str
    description: str
    credit: str
    command: str  # the one that trained it

    @property
    def path(self) -> Path:
        return _assets() / "models" / f"{self.name}.pt"


def bundled_models() -> list[BundledModel]:
    """The models whose names work in place of a path."""
    entries = tomllib.loads((_assets() / "library.toml").read_text(encoding="utf-8"))
    return [BundledModel(name, **entry) for name, entry in entries.items()]


def find_model(path_or_name: PathLike) -> Path:
    """An existing file wins over a bundled model of the same name."""
    path = Path(path_or_name)
    if path.is_file():
        return path
    for model in bundled_models():
        if model.name == str(path_or_name):
            return model.path
    raise TexgenError(
        f"{path} is neither a model file nor a bundled model. Check the path, or see `texgen list`."
    )


def _assets() -> Path:
    return Path(str(files("texgen.assets")))
