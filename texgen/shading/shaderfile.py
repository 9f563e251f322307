"""A shader's source, how to call it, and the data that it reads."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from texgen.base.errors import TexgenError
from texgen.controls.shaping import Shaping
from texgen.controls.values import UNCHANGED, Controls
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
    shaping: Shaping | None = None  # if it takes the controls

    @property
    def name(self) -> str:
        if self.prefix is None:
            raise TexgenError(
                f"{self.label} has no GLSL colour function. Make one with `texgen export --glsl`."
            )
        return self.prefix

    @property
    def controls(self) -> Controls:
        """Those that it was exported with."""
        return self.shaping.controls if self.shaping else UNCHANGED

    @property
    def has_roughness(self) -> bool:
        return self.has_material or "roughness" in self.maps

    @property
    def scatters(self) -> bool:
        """Whether it is a surface's, whose maps need mipmaps."""
        return self.filters and bool(self.maps)

    @property
    def entries(self) -> dict[str, dict[str, str]]:
        """Its functions without controls, and the types of their parameters."""
        point = {"p": "vec3", "seed": "uint"}
        surface = {"p": "vec3", "normal": "vec3", "seed": "uint"}
        pixel, amount = {"footprint": "float"}, {"amount": "float"}
        steps, flat, blends = {"dx": "vec3", "dy": "vec3"}, self.dims == 2, self.mix is not None
        is_tile = bool(self.maps) and not self.filters
        own_maps = ["normal", *(role for role in self.maps if role not in ("albedo", "normal"))]
        possible = {
            "color": (point, True),
            "color_filtered": (point | pixel, self.filters),
            "surface": (surface, flat),
            "surface_filtered": (surface | pixel, self.filters),
            "surface_grad": (surface | steps, self.scatters),
            "blend": (point | amount, blends),
            "surface_blend": (surface | amount, blends and flat),
            "surface_blend_filtered": (surface | pixel | amount, blends),
            "material": (surface | pixel, self.has_material),
            "material_grad": (surface | steps, self.has_material and self.scatters),
        } | {f"surface_{role}": (surface, is_tile) for role in own_maps}
        return {name: parameters for name, (parameters, has) in possible.items() if has}

    @property
    def traits(self) -> dict[str, Any]:
        """What a template needs to know to call it."""
        names = ["name", "dims", "mix", "filters", "scatters", "has_material", "has_roughness"]
        names += ["digest", "model_name", "entries", "shaping"]
        maps = {role: file.name for role, file in self.map_files.items()}
        # With controls set, each entry applies them around a twin whose name has this ending.
        plain = "_plain" if self.controls != UNCHANGED else ""
        has_normal = "normal" in maps or (self.has_material and not maps)
        more = {"maps": maps, "plain": plain, "has_normal": has_normal}
        return {name: getattr(self, name) for name in names} | more


@dataclass(frozen=True)
class Export:
    """Nothing is on the disk yet. The shader's maps are encoded only if they get there."""

    shader: ShaderFile
    others: dict[Path, bytes] = field(default_factory=dict)
    notice: str = ""
    settings: dict[Path, bytes] = field(default_factory=dict)  # which the user may have edited
    imports: dict[Path, bytes] = field(default_factory=dict)  # which the engine rewrites at once
