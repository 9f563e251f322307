"""The commands behind the panel's buttons. It shows the very words that it runs."""

import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.images.cropping import written
from texgen.options.flags import as_words, parsed
from texgen.options.training import TrainOptions

EXPORTS = "exports/"


@dataclass
class Training:
    """The panel's fields, as they are typed."""

    photo: Path
    output: str
    method: str = "auto"
    structure: str = "auto"
    crop: str = ""
    flatten: bool | None = None  # which leaves it to training
    more: str = ""  # any other flags

    @classmethod
    def of(cls, photo: Path, output: PathLike, words: Sequence[str]) -> "Training":
        """From flags of `texgen train`."""
        own = parsed(TrainOptions, words)
        others = as_words(own, "method", "structure", "crop", "flatten")
        shown = own.method, own.structure, written(own.crop), own.flatten
        return cls(photo, os.fspath(output), *shown, joined(list(others)))

    @property
    def takes_structure(self) -> bool:
        return self.method in ("auto", "fast")

    @property
    def words(self) -> list[str]:
        words = [
            "--method",
            self.method,
            "--structure",
            self.structure if self.takes_structure else "auto",
        ]
        words += ["--crop", self.crop] * bool(self.crop)
        words += {None: [], True: ["--flatten"], False: ["--no-flatten"]}[self.flatten]
        flags = _checked(*words, *split(self.more))
        return ["train", as_word(self.photo), "-o", as_word(self.output), *flags]


@lru_cache(1)  # the panel asks in every frame
def _checked(*words: str) -> list[str]:
    """Without those at their defaults."""
    return list(as_words(parsed(TrainOptions, words)))


@dataclass
class Exporting:
    target: str = "fragment"
    output: str = EXPORTS
    name: str = "texgen"

    def words(self, model: str) -> list[str]:
        words = ["export", model, "--target", self.target, "-o", as_word(self.output)]
        return words + ["--name", self.name] * (self.name != "texgen")


@dataclass
class Baking:
    size: str = "1024"
    output: str = EXPORTS

    def words(self, model: str, mesh: PathLike, up: str) -> list[str]:
        words = ["bake", model, "--mesh", as_word(mesh), "-o", as_word(self.output)]
        return words + ["--size", self.size] * (self.size != "1024") + ["--up", up] * (up != "y")


def as_word(path: PathLike) -> str:
    """Short if it lies in the working folder, and never like an option."""
    text = os.fspath(path).removeprefix(f"{Path.cwd()}{os.sep}")
    return f".{os.sep}{text}" if text.startswith("-") else text


def joined(words: Sequence[str], windows: bool = os.name == "nt") -> str:
    """For this system's shell."""
    if not windows:
        return shlex.join(words)
    return " ".join(word if re.fullmatch(r"[\w.:/\\=+-]+", word) else f'"{word}"' for word in words)


def split(text: str, windows: bool = os.name == "nt") -> list[str]:
    try:
        return shlex.split(text.replace("\\", "\\\\") if windows else text)
    except ValueError as error:
        raise TexgenError(f"Cannot read the options {text}: {str(error).lower()}.") from None
