"""Writes a model as a shader."""

from pathlib import Path

from texgen.base.checks import check_choice
from texgen.base.files import PathLike, names_folder, readable
from texgen.base.notices import Listener, log, notify, relays_notices
from texgen.images import png_bytes
from texgen.models.model import Model
from texgen.outputs import Output, Unnamed, shader_kind
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.targets import TARGETS, Request


@relays_notices
def export(
    model: Model,
    path: PathLike,
    target: str = "fragment",
    *,
    name: str = "texgen",
    force: bool = False,
    on_notice: Listener = notify,
) -> list[Path]:
    """Write the shader to a file, or into a folder, and return the files written.

    `fragment` is a complete GLSL 330 shader. `name` prefixes every symbol. A large network's
    weights go into a second file, for a float texture. A conv model's passes go into a folder.
    A tile's maps go beside its shader. `force` replaces files that would be spared.
    """
    check_choice("target", target, TARGETS)
    if names_folder(path):
        path = Unnamed(Path(path, (readable(Path(model.file_name).stem) or name) + TARGETS[target]))
    made = model.sampler.export(Request(Path(path), target, name), model)
    shader, kind = made.shader, shader_kind(TARGETS[target])
    files = {Path(path): shader.source.encode()} | made.others | made.settings
    files |= {file: png_bytes(shader.maps[role]) for role, file in shader.map_files.items()}
    imported = [file for file in made.imports if file.exists()]
    files |= {file: content for file, content in made.imports.items() if file not in imported}
    output = Output(path, kind, inputs=[model.source], photos=model.photo_files, force=force)
    output.optional = set(made.settings)
    written = output.write(files, keep=imported)
    if made.notice:
        log.info(made.notice)
    return written


def shader_file(model: Model, target: str = "fragment", name: str = "texgen") -> ShaderFile:
    """The target's main file, as it would be exported."""
    request = Request(Path("texture" + TARGETS[target]), target, name)
    return model.sampler.export(request, model).shader
