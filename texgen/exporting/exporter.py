"""Writes a model as a shader: model, program, target, files."""

import re
from dataclasses import replace
from pathlib import Path

from texgen.base.checks import check_choice
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, names_folder, readable
from texgen.base.notices import Listener, log, notify, relays_notices
from texgen.controls.values import UNCHANGED
from texgen.images import png_bytes
from texgen.meshes import Mesh
from texgen.meshes.shapes import fitted_mesh, names_shape
from texgen.models.model import Model
from texgen.outputs import Output, Unnamed, shader_kind
from texgen.shading.controls import with_controls, with_finish
from texgen.shading.shaderfile import ShaderFile
from texgen.targets import TARGETS, Request

# For each kind of texture, why a target may refuse it, and the way forward.
REFUSALS = {
    "maps": "The target {target} takes no textures of your own, and this model needs its maps. "
    "Use --target html, or train with --method fast.",
    "weights": "This network is too large for the target {target}. "
    "Run `texgen distill` on it, or export it as {able}.",
    "passes": "A conv model needs GL 3.3 passes, which the target {target} cannot run. Use --glsl, "
    "`texgen bake` it, or train with --method conv-small, which suits every target.",
}


@relays_notices
def export(
    model: Model,
    path: PathLike,
    target: str = "fragment",
    *,
    name: str = "texgen",
    mesh: PathLike | None = None,
    force: bool = False,
    on_notice: Listener = notify,
) -> list[Path]:
    """Write the shader to a file, or into a folder, and return the files written.

    `fragment` is a complete GLSL 330 shader. `name` prefixes every symbol. Any maps, weights or
    passes that the shader reads go beside it. An `html` page shows the `mesh`, a file or a built-in
    shape. `force` replaces files that would be spared.
    """
    check_choice("target", target, TARGETS)
    suffix = TARGETS[target].suffix
    if names_folder(path):
        path = Unnamed(Path(path, (readable(Path(model.file_name).stem) or name) + suffix))
    if mesh and target != "html":
        raise TexgenError("Only --target html shows a mesh. For its maps, use `texgen bake`.")
    request = replace(request_for(model, target, name, Path(path)), meshes=named_mesh(mesh))
    if mesh and request.program.paints and not names_shape(mesh):
        raise TexgenError("A page does not carry vertex colours. Leave out --mesh, or bake it.")
    made, (files, notice) = TARGETS[target].emit(request), _data_files(request)
    imported = [file for file in made.imports if file.exists()]
    texts = {request.path: made.source, **made.others, **made.settings}
    files = {file: text.encode() for file, text in texts.items()} | files
    files |= {file: png_bytes(levels) for file, levels in made.maps.items()}
    files |= {file: text.encode() for file, text in made.imports.items() if file not in imported}
    kind = shader_kind(suffix)
    output = Output(path, kind, inputs=[*model.files, mesh], photos=model.photo_files, force=force)
    output.optional = set(made.settings)
    written = output.write(files, keep=imported)
    if notice:
        log.info(notice)
    return written


def named_mesh(mesh: PathLike | None) -> dict[str, Mesh]:
    return {readable(Path(mesh).name): fitted_mesh(mesh)} if mesh else {}


def shader_file(model: Model, target: str = "fragment", name: str = "texgen") -> ShaderFile:
    """The target's main file, as it would be exported."""
    request = request_for(model, target, name, Path("texture" + TARGETS[target].suffix))
    return ShaderFile(TARGETS[target].emit(request).source, "The export", request.program, name)


def request_for(model: Model, target: str, name: str, path: Path) -> Request:
    _check_name(name, target)
    program = model.program()
    for textures, refusal in REFUSALS.items():
        if getattr(program, textures) and textures not in TARGETS[target].holds:
            able = (x for x, one in TARGETS.items() if one.is_bare and textures in one.holds)
            raise TexgenError(refusal.format(target=target, able=", ".join(able)))
    if TARGETS[target].is_bare and model.controls == UNCHANGED and not model.sampler.blending:
        return Request(with_finish(program, model.traits.finished("auto")), path, name)
    return Request(with_controls(program, model.shaping), path, name)


def _data_files(request: Request) -> tuple[dict[Path, bytes], str]:
    """The weights or the passes, and a notice about them."""
    if weights := request.program.weights:
        file = request.beside("weights")
        return {file: weights.data}, (
            "The network is too large to compile as literals, so its weights are a float texture, "
            f"{file}. `texgen distill` makes a real-time model that needs none."
        )
    if passes := request.program.passes:
        folder = request.beside("passes")
        return {folder / file: content for file, content in passes.files().items()}, (
            f"A conv model reads bricks of voxels, which the passes in {folder} make. "
            "texview runs them; docs/conv.md says how an engine does."
        )
    return {}, ""


def _check_name(name: str, target: str) -> None:
    # GLSL and WebGL reserve these prefixes, and any name with two underscores in a row.
    reserved = name.lower().split("_")[0] in ("gl", "webgl")
    if reserved or len(name) > 64 or not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name):
        raise TexgenError(
            f"The name {name!r} is not a valid identifier. Use up to 64 letters and digits, "
            "starting with a letter, with single underscores between them and no gl_ prefix."
        )
    for word in TARGETS[target].taken:
        if word.rpartition("_")[0] == name:
            raise TexgenError(
                f"The name {name!r} would make {word}, which the target {target} has already. "
                "Choose another --name."
            )
