"""Finds the shader to show, and the model to compare it with."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import log
from texgen.models.library import bundled_models, find_model
from texgen.shading.parsing import parse_shader, read_shader
from texgen.shading.shaderfile import ShaderFile

if TYPE_CHECKING:
    from texgen.models.model import Model

SHADER_SUFFIXES = (".frag", ".glsl", ".fs", ".fsh")


@dataclass(frozen=True)
class Subject:
    """A shader file, a model or both. A shader's header leads to its model; a model is exported."""

    shader: PathLike | None
    model: PathLike | None
    title: str | None = None  # of a model that is being trained, and so has neither
    sketch: str = ""  # the GLSL that stands in for that one at first

    @classmethod
    def named_by(cls, path: PathLike) -> "Subject | None":
        """None unless it looks like a shader or a model."""
        suffix = Path(path).suffix.lower()
        if suffix in SHADER_SUFFIXES:
            return cls(path, None)
        is_bundled = any(model.name == str(path) for model in bundled_models())
        return cls(None, path) if suffix == ".pt" or is_bundled else None

    @property
    def label(self) -> str:
        return self.title or Path(self.shader or self.model or "").name

    @property
    def file(self) -> Path | None:
        """The one that the shader comes from, if it is there."""
        with suppress(TexgenError):
            return (Path(self.shader) if self.shader else find_model(self.model or "")).resolve()
        return None

    def stamp(self) -> object:
        """Changes when the file that the shader comes from does."""
        try:
            status = (Path(self.shader) if self.shader else find_model(self.model or "")).stat()
        except (TexgenError, OSError):
            return None
        return status.st_mtime_ns, status.st_size, status.st_ino

    def load(self, compare: bool) -> tuple[ShaderFile, "Model | None"]:
        if self.title:
            return parse_shader(self.sketch, self.title), None
        if self.shader is None:
            from texgen.exporting.exporter import shader_file

            exported = _load(self.model or "")
            return shader_file(exported), exported

        source, model = read_shader(self.shader), None
        if self.model is not None:
            model = _load(self.model)
        elif compare:
            model = _model_of(source, Path(self.shader).parent)
        if model and source.program.digest not in (None, model.digest):
            log.warning(
                f"Warning: {self.shader} was not exported from this {model.file_name} "
                f"(digest {source.program.digest}, not {model.digest}). Export it again."
            )
        return source, model


def _model_of(shader: ShaderFile, folder: Path) -> "Model | None":
    """The model that the header names: beside the shader, in the working folder, or bundled."""
    if shader.program.model_name is None:
        return None
    name = Path(shader.program.model_name).name
    bundled = [model.path for model in bundled_models() if model.path.name == name]
    models = []
    for path in (folder / name, Path(name), *bundled):
        try:
            models += [_load(path)] if path.is_file() else []
        except (TexgenError, OSError) as error:
            log.warning(f"Warning: {error}")
    if not models:
        log.info(f"Showing the shader alone: {name!r} was not found. Pass --model to compare.")
        return None
    return next((model for model in models if model.digest == shader.program.digest), models[0])


def _load(path_or_name: PathLike) -> "Model":
    from texgen.models.modelfile import load  # the only way that PyTorch gets imported

    return load(path_or_name)
