"""A shader's text, with the program that it holds."""

from dataclasses import dataclass, field
from pathlib import Path

from texgen.base.errors import TexgenError
from texgen.shading.program import ShaderProgram


@dataclass(frozen=True)
class ShaderFile:
    source: str
    label: str  # what messages call it
    program: ShaderProgram = field(default_factory=ShaderProgram)
    prefix: str | None = None  # of its symbols, if it has a colour function
    is_read: bool = False  # from a user's file, so that its functions have no bodies here
    has_main: bool = False
    output: str | None = None  # the variable that receives the fragment's colour in that file
    map_files: dict[str, Path] = field(default_factory=dict)

    @property
    def name(self) -> str:
        if self.prefix is None:
            raise TexgenError(
                f"{self.label} has no GLSL colour function. Make one with `texgen export --glsl`."
            )
        return self.prefix

    @property
    def mix(self) -> float | None:
        return self.program.inputs.get("amount")
