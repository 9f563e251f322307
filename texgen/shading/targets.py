"""What an export is for: a language's bare function, or an engine's template around it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from unicodedata import category

from texgen.base.errors import TexgenError
from texgen.base.files import readable
from texgen.shading.godot import with_material
from texgen.shading.shaderfile import Export, ShaderFile
from texgen.shading.syntax import DIALECTS, LANGUAGES
from texgen.shading.templates import render, template_names, utf8_name

# Each target's usual file suffix. An engine is the template targets/NAME.SUFFIX.j2.
TARGETS = {language: syntax.suffix for language, syntax in LANGUAGES.items()} | {
    Path(template).stem: Path(template).suffix for template in template_names("targets")
}
# Words of a target that a name and one of our endings would spell.
TAKEN = {"fragment": ("frag_color",), "godot": ("source_color", "hint_normal", "filter_linear")}
# A whole function, with the comment above it.
_FUNCTION = re.compile(r"^(?://.*\n)*(?:\w+ )+(\w+)\(.*\{\n(?: .*\n|\n)*\}\n\n?", re.MULTILINE)


@dataclass(frozen=True)
class Request:
    path: Path
    target: str
    name: str  # the prefix of every symbol

    def __post_init__(self) -> None:
        name = self.name
        # GLSL and WebGL reserve these prefixes, and any name with two underscores in a row.
        reserved = name.lower().split("_")[0] in ("gl", "webgl")
        if (
            reserved
            or len(name) > 64
            or not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name)
        ):
            raise TexgenError(
                f"The name {name!r} is not a valid identifier. Use up to 64 letters and digits, "
                "starting with a letter, with single underscores between them and no gl_ prefix."
            )
        for word in TAKEN.get(self.target, ()):
            if word.rpartition("_")[0] == name:
                raise TexgenError(
                    f"The name {name!r} would make {word}, which the target {self.target} has "
                    "already. Choose another --name."
                )

    @property
    def is_bare(self) -> bool:
        """Whether it is for the functions alone."""
        return self.target in LANGUAGES

    def beside(self, ending: str) -> Path:
        return self.path.parent / f"{self.path.name}.{ending}"

    def wrap(self, shader: ShaderFile, plain: Callable[..., str], **more: Any) -> Export:
        """`plain` writes, in a language, the `entries` of the shader and all that they need."""
        context: dict[str, Any] = shader.traits | {"map_parameters": lambda _: {}} | more

        def function(language: str, binding: str = "", **changes: str) -> str:
            source, bound = plain(language, binding, **changes), binding or language
            if shader.shaping:
                own = {"s": DIALECTS[language], "bound": context["map_parameters"](bound)}
                source += "\n" + render("controls/functions", **context | changes | own)
            return _without_unused(source)

        if self.is_bare:
            return Export(replace(shader, source=function(self.target)))
        others = {}

        def include_file(suffix: str, caller: Callable[[], str]) -> str:
            include = _include_path(self.path, suffix)
            others[include] = caller().encode()
            return f'#include "{include.name}"\n'

        def file_beside(ending: str, caller: Callable[[], str]) -> str:
            others[self.beside(ending)] = caller().encode()
            return ""

        source = render(
            f"targets/{self.target}{TARGETS[self.target]}",
            function=function,
            include_file=include_file,
            file_beside=file_beside,
            title=readable(Path(shader.model_name or "").stem) or self.name,
            output_path=self.path,
            **context,
        )
        made = Export(replace(shader, source=source, is_complete=True, output="frag_color"), others)
        return with_material(made, self.path) if self.target == "godot" else made


def _without_unused(source: str) -> str:
    """A function stays if anything else names it, as the header does the public ones."""

    def kept(function: re.Match[str]) -> str:
        return function[0] if len(re.findall(rf"\b{function[1]}\(", source)) > 1 else ""

    shorter = _FUNCTION.sub(kept, source)
    return source if shorter == source else _without_unused(shorter)


def _include_path(path: Path, suffix: str) -> Path:
    if path.suffix == suffix:
        raise TexgenError(f"{path} is the name of the shader's include. Choose another suffix.")
    # An accent may be a character of its own, as macOS stores it.
    if not all(category(x)[0] in "LMN" or x in "_ .,+()-" for x in utf8_name(path)):
        raise TexgenError(
            f"The file name {path.name!r} cannot go into an #include. "
            "Use letters, digits, spaces, dots and dashes."
        )
    return path.with_suffix(suffix)
