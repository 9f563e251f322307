"""The bundled models and spaces."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, asset_path


@dataclass(frozen=True)
class BundledModel:
    name: str
    description: str
    credit: str
    command: str  # the one that made it

    @property
    def is_layered(self) -> bool:
        return "texgen layer" in self.command

    @property
    def path(self) -> Path:
        return asset_path(f"models/{self.name}.pt")


def bundled_models() -> list[BundledModel]:
    """The models whose names work in place of a path."""
    return _listed("library.toml")


def bundled_spaces() -> list[BundledModel]:
    return _listed("spaces.toml")


def is_bundled(path: Path) -> bool:
    return path.parent == asset_path("models")


def find_model(path_or_name: PathLike, what: str = "model") -> Path:
    """An existing file wins over a bundled model of the same name."""
    path = Path(path_or_name)
    if path.is_file():
        return path
    for model in bundled_models() + bundled_spaces():
        if model.name == str(path_or_name):
            return model.path
    raise TexgenError(
        f"{path} is neither a file nor a bundled {what}. Check the path, or see `texgen list`."
    )


def _listed(catalogue: str) -> list[BundledModel]:
    entries = tomllib.loads(asset_path(catalogue).read_text(encoding="utf-8"))
    return [BundledModel(name, **entry) for name, entry in entries.items()]
