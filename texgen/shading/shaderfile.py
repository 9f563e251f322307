"""A shader's source, how to call it, and the data that it reads."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from texgen.base.errors import TexgenError
from texgen.images import Map
from texgen.shading.manifest import Passes

SHADED_MAPS = ("albedo", "normal", "roughness", "height", "metalness", "ao")


@dataclass(frozen=True)
class ShaderFile:
    source: str
    label: str  # what messages call it
    prefix: str | None = None  # of its symbols, if it has a colour function
    dims: int = 3
    mix: float | None = None  # a blend's own
    filters: bool = False
    has_material: bool = False
    is_complete: bool = False  # whether it has a `main`, or is the bare function
    output: str | None = None  # the variable that receives the fragment's colour
    digest: str | None = None
    model_name: str | None = None
    weights: bytes | None = field(default=None, repr=False)  # a large network's texture
    weights_size: tuple[int, int] = (0, 0)
    passes: Passes | None = field(default=None, repr=False)  # a conv model's
    maps: dict[str, Map] = field(default_factory=dict, repr=False)  # a tile's or a surface's
    map_files: dict[str, Path] = field(default_factory=dict)

    @property
    def name(self) -> str:
        if self.prefix is None:
            raise TexgenError(
                f"{self.label} has no GLSL colour function. Make one with `texgen export --glsl`."
            )
        return self.prefix

    @property
    def has_roughness(self) -> bool:
        return self.has_material or "roughness" in self.maps

    @property
    def scatters(self) -> bool:
        """Whether it is a surface's, whose maps need mipmaps."""
        return self.filters and bool(self.maps)

    @property
    def traits(self) -> dict[str, Any]:
        """What a template needs to know to call it."""
        names = "name", "dims", "mix", "filters", "scatters", "has_material", "digest", "model_name"
        maps = {role: file.name for role, file in self.map_files.items()}
        return {name: getattr(self, name) for name in names} | {"maps": maps}
