"""What every model gives, and all that a target reads: a shader in no particular language."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from texgen.controls.masks import CHANNELS
from texgen.controls.shaping import Shaping
from texgen.controls.values import UNCHANGED, Controls
from texgen.images import Map
from texgen.shading.builder import Builder, build
from texgen.shading.manifest import Passes
from texgen.shading.tree import Call, Declare, Function, renamed

# What a texture can give at a point, and the type of each.
OUTPUTS = {"albedo": "vec3", "normal": "vec3", "roughness": "float", "height": "float"}
OUTPUTS |= {"metalness": "float", "ao": "float"}
# What it can take beside the point, as a float from 0 to 1.
INPUTS = {"amount": "0 is one texture, 1 the other"}
MAP_ROLES = (*OUTPUTS, "shape")  # a layer's maps have its number after these

_POINT, _SURFACE = {"p": "vec3", "seed": "uint"}, {"p": "vec3", "normal": "vec3", "seed": "uint"}
_WIDTH, _STEPS, _AMOUNT = {"footprint": "float"}, {"dx": "vec3", "dy": "vec3"}, {"amount": "float"}
# The functions by which a user calls a texture. The struct `pbr` holds all its outputs.
_ENTRIES = [
    Function("vec3", "color", _POINT),
    Function("vec3", "color_filtered", _POINT | _WIDTH),
    Function("vec3", "surface", _SURFACE),
    Function("vec3", "surface_filtered", _SURFACE | _WIDTH),
    Function("vec3", "surface_grad", _SURFACE | _STEPS),
    Function("vec3", "blend", _POINT | _AMOUNT),
    Function("vec3", "surface_blend", _SURFACE | _AMOUNT),
    Function("vec3", "surface_blend_filtered", _SURFACE | _WIDTH | _AMOUNT),
    Function("pbr", "material", _SURFACE | _WIDTH),
    Function("pbr", "material_grad", _SURFACE | _STEPS),
    *(Function(OUTPUTS[x], f"surface_{x}", _SURFACE) for x in OUTPUTS if x != "albedo"),
]
ENTRIES = {entry.name: entry for entry in _ENTRIES}


class FloatTexture(NamedTuple):
    size: tuple[int, int]
    data: bytes  # RGBA32F


@dataclass(frozen=True, repr=False)
class ShaderProgram:
    functions: Mapping[str, Function] = field(default_factory=dict)
    structs: Mapping[str, list[Declare]] = field(default_factory=dict)
    outputs: tuple[str, ...] = ("albedo",)
    inputs: Mapping[str, float] = field(default_factory=dict)  # with their defaults
    geometry: tuple[str, ...] = ()  # what else it takes, of `GEOMETRY`
    relief: float | None = None  # if its normal follows from its height: the units from 0 to 1
    shaping: Shaping | None = None  # if it takes the controls
    # Its textures.
    maps: Mapping[str, Map] = field(default_factory=dict)
    weights: FloatTexture | None = None
    passes: Passes | None = None  # which fill an atlas and its table
    # For its header.
    cost: str = ""
    model_name: str | None = None
    digest: str | None = None

    def extended(self, template: str, **context: Any) -> "ShaderProgram":
        """With the functions of a `.glsl.j2` template, which sees this one as `program`."""
        builder = Builder(dict(self.functions), dict(self.structs))
        inputs = {x: "vec4" if x == "place" else "float" for x in (*self.inputs, *self.geometry)}
        own = {"program": self, "inputs": inputs, "ENTRIES": ENTRIES, "OUTPUTS": OUTPUTS}
        build(template, builder, context | own)
        return replace(self, functions=builder.functions, structs=builder.structs)

    def with_hidden(self, names: Collection[str], ending: str) -> "ShaderProgram":
        """These functions become private, under longer names, so that others can wrap them."""

        def rename(name: str) -> str:
            return name + ending if name in names else name

        functions = {
            rename(name): one._replace(
                name=rename(name),
                body=renamed(one.body, rename, Call),
                is_public=one.is_public and name not in names,
            )
            for name, one in self.functions.items()
        }
        return replace(self, functions=functions)

    def needed(self, roots: Iterable[str] = ()) -> list[Function]:
        """These functions or else the public ones, each after all that it calls."""
        found: dict[str, Function] = {}

        def visit(name: str) -> None:
            if name in self.functions and name not in found:
                for callee in self.functions[name].calls:
                    visit(callee)
                found[name] = self.functions[name]

        for root in roots or (name for name, one in self.functions.items() if one.is_public):
            visit(root)
        return list(found.values())

    @property
    def entries(self) -> dict[str, Function]:
        return {name: entry for name, entry in ENTRIES.items() if name in self.functions}

    def outputs_of(self, entry: Function) -> Collection[str]:
        ending = entry.name.rpartition("_")[2]
        return self.outputs if entry.type == "pbr" else [ending if ending in OUTPUTS else "albedo"]

    def entry_for(self, output: str, given: Collection[str], alone: bool = False) -> Function:
        """The entry that makes most use of these arguments, and gives most unless `alone`."""
        able = (x for x in self.entries.values() if output in self.outputs_of(x))
        able = (x for x in able if set(x.parameters) <= set(given))
        return max(able, key=lambda x: ((x.type == "pbr") != alone, len(x.parameters)))

    @property
    def textures(self) -> dict[str, str]:
        """The kind of each: a map is filtered, and floats and integers are read texel by texel."""
        found = {f"{role}_map": "map" for role in self.maps}
        found |= {"weights": "floats"} if self.weights else {}
        return found | ({"atlas": "floats", "table": "integers"} if self.passes else {})

    @property
    def controls(self) -> Controls:
        """Those that it was exported with."""
        return self.shaping.controls if self.shaping else UNCHANGED

    @property
    def is_layered(self) -> bool:
        """Once it has the controls. Then only `shaped` takes all that it depends on."""
        return bool(self.shaping and self.shaping.layers)

    @property
    def paints(self) -> list[str]:
        """The channels of the vertex colour that it reads."""
        return [name for name in self.geometry if name in CHANNELS]

    @property
    def filters(self) -> bool:
        """Whether it averages over a footprint, for which any maps need mipmaps."""
        return "color_filtered" in self.functions

    @property
    def is_projected(self) -> bool:
        """Whether its colour depends on the mesh's normal."""
        return "surface" in self.functions
