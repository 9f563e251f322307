"""Writes a model as a shader: a language's bare function, or an engine's template around it."""

import re
from collections.abc import Callable
from pathlib import Path

from texgen.base.checks import check_choice
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, check_output, names_folder, write_files
from texgen.base.terminal import notify
from texgen.exporting.tileexport import encoded_maps, shaded_maps, tile_files
from texgen.models.model import Model
from texgen.pointwise.weighttexture import weight_texture
from texgen.samplers.freezing import freeze
from texgen.samplers.tiled import TileSampler
from texgen.shading.codegen import entries, function_source
from texgen.shading.manifest import TABLE_STEPS
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.syntax import LANGUAGES
from texgen.shading.templates import render, template_names
from texgen.voxels.network import ConvSampler
from texgen.voxels.passes import compile_passes, mean_colour

# Each target's usual file suffix. An engine is the template targets/NAME.SUFFIX.j2.
TARGETS = {language: syntax.suffix for language, syntax in LANGUAGES.items()} | {
    Path(template).stem: Path(template).suffix for template in template_names("targets")
}


def export(
    model: Model,
    path: PathLike,
    target: str = "fragment",
    *,
    name: str = "texgen",
    on_notice: Callable[[str], None] = notify,
) -> list[Path]:
    """Write the shader to a file, or into a folder, and return the files written.

    `fragment` is a complete GLSL 330 shader. `name` prefixes every symbol. A large network's
    weights go into a second file, for a float texture. A conv model's passes go into a folder.
    A tile's maps go beside its shader.
    """
    check_choice("target", target, TARGETS)
    if names_folder(path):
        path = Path(path, (Path(model.file_name).stem or name) + TARGETS[target])
    files = _files(model, Path(path), target, name)
    if isinstance(model.sampler, TileSampler):
        files |= encoded_maps(model.sampler, Path(path))
    for file in files:
        check_output(file, model.source)
    write_files(files)
    if (weights := _weights_path(Path(path))) in files:
        on_notice(
            f"The network is too large to compile as literals, so its weights are a float texture, "
            f"{weights}. `texgen distill` makes a real-time model that needs none."
        )
    if model.has_voxels:
        on_notice(
            f"A conv model reads bricks of voxels, which the passes in {_passes_path(Path(path))} "
            "make. texview runs them; docs/bricks.md says how an engine does."
        )
    return list(files)


def shader_source(model: Model, target: str = "fragment", name: str = "texgen") -> str:
    """The text of the target's main file."""
    check_choice("target", target, TARGETS)
    path = Path("texture" + TARGETS[target])
    return _files(model, path, target, name)[path].decode()


def shader_file(model: Model) -> ShaderFile:
    """A complete shader, as if it were exported and read back."""
    path = Path("texture.frag")
    files = _files(model, path, "fragment", "texgen")
    passes = None
    if isinstance(model.sampler, ConvSampler):
        passes = compile_passes(model.sampler, model.digest, model.texels)
    maps = shaded_maps(model.sampler) if isinstance(model.sampler, TileSampler) else {}
    weights = files.get(_weights_path(path))
    return ShaderFile(files[path].decode(), "The export", weights, passes, maps)


def _files(model: Model, path: Path, target: str, name: str) -> dict[Path, bytes]:
    _check_name(name)
    if isinstance(model.sampler, ConvSampler):
        return _conv_files(model, model.sampler, path, target, name)
    if isinstance(model.sampler, TileSampler):
        return tile_files(model, model.sampler, path, target, name)
    frozen = freeze(model.sampler)
    context = {"name": name, "dims": model.dims, "digest": model.digest, "mix": frozen.mix}
    context |= {"filters": True, "has_material": frozen.relief is not None}
    others = {}
    if texture := weight_texture(frozen):
        if target not in (*LANGUAGES, "fragment"):
            raise TexgenError(
                f"This network ({frozen.multiply_adds} multiply-adds) is too large for the target "
                f"{target}. Run `texgen distill` on it, or export it as {', '.join(LANGUAGES)}."
            )
        others[_weights_path(path)] = texture.data

    def function(language: str) -> str:
        s = LANGUAGES[language]
        header = render(
            "texture/header",
            s=s,
            cost=frozen.cost,
            entries=entries(frozen),
            file_name=model.file_name,
            texture=texture,
            weights_name=_weights_path(path).name,
            **context,
        )
        body = function_source(frozen, model.filter, model.texels, s, name, texture)
        return f"{header}\n{s.preamble}{body}"

    def include_file(suffix: str, caller: Callable[[], str]) -> str:
        include = _include_path(path, suffix)
        others[include] = caller().encode()
        return f'#include "{include.name}"\n'

    if target in LANGUAGES:
        return {path: function(target).encode()} | others
    text = render(
        f"targets/{target}{TARGETS[target]}",
        function=function,
        include_file=include_file,
        maps={},
        title=Path(model.file_name).stem or name,
        output_name=path.name,
        **context,
    )
    return {path: text.encode()} | others


def _conv_files(
    model: Model, sampler: ConvSampler, path: Path, target: str, name: str
) -> dict[Path, bytes]:
    if target not in ("fragment", "glsl"):
        raise TexgenError(
            f"A conv model needs GL 3.3 passes, which the target {target} cannot run. Use --glsl, "
            "`texgen bake` it, or train with --method conv-small, which suits every target."
        )
    folder = _passes_path(path)
    text = render(
        "bricks/lookup",
        s=LANGUAGES["glsl"],
        name=name,
        model=model,
        passes_name=folder.name,
        steps=TABLE_STEPS,
        mean=mean_colour(sampler),
    )
    if target == "fragment":
        context = ShaderFile(text, "The export").traits
        text = render("targets/fragment.frag", function=lambda _, text=text: text, **context)
    passes = compile_passes(sampler, model.digest, model.texels).files()
    return {path: text.encode()} | {folder / file: content for file, content in passes.items()}


def _passes_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.passes")


def _weights_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.weights")


def _include_path(path: Path, suffix: str) -> Path:
    if path.suffix == suffix:
        raise TexgenError(f"{path} is the name of the shader's include. Choose another suffix.")
    if not re.fullmatch(r"[\w .,+()-]+", path.stem):
        raise TexgenError(
            f"The file name {path.name!r} cannot go into an #include. "
            "Use letters, digits, spaces, dots and dashes."
        )
    return path.with_suffix(suffix)


def _check_name(name: str) -> None:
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
