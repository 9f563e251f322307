"""What a target is given, what it gives back, and what all targets do alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, pass_context

from texgen.base.files import readable
from texgen.controls import finishes
from texgen.controls.masks import GEOMETRY
from texgen.controls.shaping import Shaping
from texgen.controls.swatches import hexadecimal
from texgen.images import Map
from texgen.meshes import Mesh
from texgen.shading.languages import Language, number
from texgen.shading.printer import Printer, literal
from texgen.shading.program import INPUTS, ShaderProgram
from texgen.shading.templates import new_environment
from texgen.shading.tree import constant
from texgen.targets import quoting


@dataclass(frozen=True)
class Export:
    """Nothing is on the disk yet."""

    source: str
    maps: Mapping[Path, Map]
    others: Mapping[Path, str] = field(default_factory=dict)
    settings: Mapping[Path, str] = field(default_factory=dict)  # which the user may have edited
    imports: Mapping[Path, str] = field(default_factory=dict)  # which the engine rewrites at once


class Parameter(NamedTuple):
    """A control or an input, as a wrapper offers it to its host."""

    id: str
    value: Any
    meaning: str
    usual: tuple[float, float]

    @property
    def numbers(self) -> tuple[float, ...]:
        return self.value if isinstance(self.value, tuple) else (self.value,)

    @property
    def fields(self) -> dict[str, str]:
        """What the filter `each` fills in. `type` and `value` are in GLSL."""
        return {
            "type": "vec3" if len(self.numbers) > 1 else "float",
            "value": literal(constant(self.value)),
            "numbers": ", ".join(map(number, self.numbers)),
            "meaning": self.meaning,
            "range": ", ".join(map(number, self.usual)),
        }


@dataclass(frozen=True)
class Request:
    program: ShaderProgram
    path: Path
    name: str  # the prefix of every symbol
    meshes: Mapping[str, Mesh] = field(default_factory=dict)  # for a page to show, by name

    @property
    def shaping(self) -> Shaping:
        return self.program.shaping or Shaping()

    def beside(self, ending: str) -> Path:
        return self.path.parent / f"{self.path.name}.{ending}"

    @property
    def map_files(self) -> dict[str, Path]:
        return {role: self.beside(f"{role}.png") for role in self.program.maps}

    @cached_property
    def with_helpers(self) -> ShaderProgram:
        """Of a program that has the controls."""
        helped = self.program.extended("wrapping/helpers", types=self.shaping.types)
        return helped.extended("wrapping/lighting")

    def library(
        self, language: Language, *helpers: str, program: ShaderProgram | None = None
    ) -> str:
        """The header, the public functions, and those helpers that the wrapper calls."""
        program = program or (self.with_helpers if helpers else self.program)
        printer = Printer(program, language, self.name)
        public = [one for one in program.functions.values() if one.is_public]
        signatures = map(printer.signature, public)
        header = self.render("wrapping/header", signatures=signatures, language=language)
        return f"{header}\n{printer.source([*(one.name for one in public), *helpers])}"

    def render(self, template: str, **more: Any) -> str:
        program, shaping = self.program, self.shaping
        values, finish = shaping.live, shaping.finish
        meanings = {"amount": "The value of the mask input"} if program.is_layered else INPUTS
        inputs = [Parameter(x, value, meanings[x], (0, 1)) for x, value in program.inputs.items()]
        geometry = [Parameter(x, 0.0, GEOMETRY[x], (0, 1)) for x in program.geometry]
        context = {
            "name": self.name,
            "path": self.path,
            "program": program,
            "title": readable(Path(program.model_name or "").stem) or self.name,
            "maps": {role: file.name for role, file in self.map_files.items()},
            "outputs": program.outputs,
            "inputs": inputs,
            "geometry": geometry,
            # A node has these as its sockets, since it knows nothing of the mesh but its scale.
            "sockets": inputs + [one for one in geometry if one.id != "zoom"],
            "paints": [one for one in geometry if one.id in program.paints],
            "controls": [
                Parameter(x, values[x], c.meaning, c.usual) for x, c in shaping.parameters.items()
            ],
            "scale": f"{1 / (program.controls.metres or 1):.6g}",  # photo widths in a metre
            "finish": finish,
            "coat_roughness": finishes.COAT_ROUGHNESS,
            "anisotropy": round(finish.sheen * finishes.ANISOTROPY, 4),
        }
        return _environment().get_template(f"{template}.j2").render(context | more)

    def export(self, source: str, **more: Mapping[Path, str]) -> Export:
        """With the maps beside it."""
        return Export(source, {x: self.program.maps[r] for r, x in self.map_files.items()}, **more)


@pass_context
def _each(context: Any, items: Any, form: str, vector: str = "", by: str = "", **own: str) -> str:
    """The form once for each parameter or map, with `by` between them.

    A form has `Parameter.fields`, `id`, `Id` and the prefix `name`. Vectors may have a form of
    their own, and so may a parameter, by its id.
    """
    texts = []
    for item in items:
        id_, fields = (item, {}) if isinstance(item, str) else (item.id, item.fields)
        chosen = own.get(id_) or (vector if vector and fields["type"] == "vec3" else form)
        texts.append(chosen.format(id=id_, Id=id_.capitalize(), name=context["name"], **fields))
    return by.join(texts)


@cache
def _environment() -> Environment:
    environment = new_environment()
    environment.filters |= quoting.FILTERS | {"each": _each, "hexadecimal": hexadecimal}
    return environment
