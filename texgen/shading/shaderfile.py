"""Reads an exported GLSL file back: its source, and what its header says."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, existing_file, read_code
from texgen.images import Map, read_image
from texgen.shading.manifest import Passes, read_passes

MAX_BYTES = 2**26
SHADED_MAPS = ("albedo", "normal", "roughness", "metalness", "ao")


@dataclass(frozen=True)
class ShaderFile:
    source: str
    label: str  # what messages call it
    weights: bytes | None = field(default=None, repr=False)  # a large network's texture
    passes: Passes | None = field(default=None, repr=False)  # a conv model's
    maps: dict[str, Map] = field(default_factory=dict, repr=False)  # a tile's
    map_files: tuple[Path, ...] = ()

    @property
    def is_complete(self) -> bool:
        """Whether it has a `main`, or is the bare function."""
        return self._find(r"^\s*void\s+(main)\s*\(") is not None

    @property
    def name(self) -> str:
        """The prefix of its symbols."""
        name = self._find(r"^\s*vec3\s+(\w+)_color\s*\(\s*vec3")
        if name is None:
            raise TexgenError(
                f"{self.label} has no GLSL colour function. Make one with `texgen export --glsl`."
            )
        return name

    @property
    def dims(self) -> int:
        return 2 if self._find(r"^vec3 (\w+)_surface\(") else 3

    @property
    def filters(self) -> bool:
        return self._find(r"^vec3 (\w+)_surface_filtered\(") is not None

    @property
    def has_material(self) -> bool:
        return self._find(r"^\w+_pbr (\w+)_material\(") is not None

    @property
    def has_roughness(self) -> bool:
        return self.has_material or "roughness" in self.maps

    @property
    def traits(self) -> dict[str, Any]:
        """What a template needs to know to call it."""
        names = ("name", "dims", "mix", "maps", "filters", "has_material")
        return {name: getattr(self, name) for name in names}

    @property
    def output(self) -> str | None:
        """The variable that receives the fragment's colour."""
        return self._find(r"^[^/\n]*\bout\s+vec4\s+(\w+)\s*;")

    @property
    def model_name(self) -> str | None:
        return self._quoted("model")

    @property
    def weights_name(self) -> str | None:
        return self._quoted("weights")

    @property
    def passes_name(self) -> str | None:
        return self._quoted("passes")

    @property
    def map_names(self) -> dict[str, str]:
        return {role: name for role in SHADED_MAPS if (name := self._quoted(role))}

    @property
    def weights_size(self) -> tuple[int, int]:
        width, height = (self._find(r'^// weights: ".*" (\d+x\d+)') or "0x0").split("x")
        return int(width), int(height)

    @property
    def mix(self) -> float | None:
        """A blend's own mix."""
        if not self._find(r"^vec3 (\w+)_blend\(vec3 p, uint seed, float amount"):
            return None
        return float(self._find(r"^// mix: (\d+\.\d+(?:e-\d+)?)") or 0.5)

    @property
    def digest(self) -> str | None:
        return self._find(r"^// digest: (\w+)")

    def _quoted(self, key: str) -> str | None:
        with suppress(ValueError):
            return json.loads(self._find(rf'^// {key}: (".*")') or "null") or None
        return None

    def _find(self, pattern: str) -> str | None:
        match = re.search(pattern, self.source, re.MULTILINE)
        return match[1] if match else None


def read_shader(path: PathLike) -> ShaderFile:
    path = existing_file(path, "shader", MAX_BYTES)
    text = read_code(path)
    if "\0" in text:
        raise TexgenError(f"{path} is not a text file. Make a shader with `texgen export --glsl`.")
    shader = ShaderFile(text, str(path))
    if shader.passes_name is not None:
        folder = path.parent / Path(shader.passes_name).name
        return replace(shader, passes=read_passes(folder, shader.digest, shader.label))
    if names := shader.map_names:
        files = {role: path.parent / Path(name).name for role, name in names.items()}
        maps = {
            role: read_image(file, f"shader's {role} map", colour=False)
            for role, file in files.items()
        }
        return replace(shader, maps=maps, map_files=tuple(files.values()))
    if shader.weights_name is None:
        return shader
    weights = path.parent / Path(shader.weights_name).name
    return replace(shader, weights=_read_weights(weights, shader))


def _read_weights(path: Path, shader: ShaderFile) -> bytes:
    width, height = shader.weights_size
    try:
        if 0 < path.stat().st_size == 16 * width * height:
            return path.read_bytes()
        cause = f"it is not {width}x{height} RGBA32F"
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
    raise TexgenError(
        f"Cannot read the weights {str(path)!r} of {shader.label}: {cause}. "
        "Keep the two files together, or export again."
    )
