"""The commands behind the panel's buttons. It shows the very words that it runs."""

import argparse
import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike

EXPORTS = "exports/"


@dataclass
class Training:
    photo: Path
    output: str
    method: str = "auto"
    structure: str = "auto"
    crop: str = ""
    flatten: bool | None = None  # which leaves it to training
    more: str = ""  # any other options, as they are typed

    @classmethod
    def of(cls, photo: Path, output: PathLike, options: Sequence[str]) -> "Training":
        """From options of `texgen train`."""
        parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
        for name in ("method", "structure", "crop"):
            parser.add_argument(f"--{name}", default=getattr(cls, name))
        parser.add_argument("--flatten", action=argparse.BooleanOptionalAction)
        try:
            known, others = parser.parse_known_args(options)
        except argparse.ArgumentError as error:
            raise TexgenError(f"Cannot read the options for training: {error}.") from None
        return cls(photo, os.fspath(output), **vars(known), more=joined(others))

    @property
    def takes_structure(self) -> bool:
        return self.method in ("auto", "fast")

    @property
    def words(self) -> list[str]:
        words = ["train", as_word(self.photo), "-o", as_word(self.output)]
        words += ["--method", self.method] * (self.method != "auto")
        if self.takes_structure and self.structure != "auto":
            words += ["--structure", self.structure]
        words += ["--crop", self.crop] * bool(self.crop)
        words += {None: [], True: ["--flatten"], False: ["--no-flatten"]}[self.flatten]
        return words + split(self.more)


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
