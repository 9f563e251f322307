"""Reads an exported GLSL file back: its source, and what its header says."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass

from texgen.errors import TexgenError
from texgen.files import PathLike, existing_file, read_code


@dataclass(frozen=True)
class ShaderFile:
    source: str
    label: str  # what messages call it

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
    def output(self) -> str | None:
        """The variable that receives the fragment's colour."""
        return self._find(r"^[^/\n]*\bout\s+vec4\s+(\w+)\s*;")

    @property
    def model_name(self) -> str | None:
        with suppress(ValueError):
            return json.loads(self._find(r'^// model: (".*")') or "null") or None
        return None

    @property
    def digest(self) -> str | None:
        return self._find(r"^// digest: (\w+)")

    def _find(self, pattern: str) -> str | None:
        match = re.search(pattern, self.source, re.MULTILINE)
        return match[1] if match else None


def read_shader(path: PathLike) -> ShaderFile:
    path = existing_file(path, "shader")
    text = read_code(path)
    if "\0" in text:
        raise TexgenError(f"{path} is not a text file. Make a shader with `texgen export --glsl`.")
    return ShaderFile(text, str(path))
