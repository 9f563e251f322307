"""The texview command."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from texgen.base.terminal import Version, grouped, new_app, run
from texgen.controls.flags import FLAGS, with_controls
from texgen.controls.values import FIXED
from texgen.lighting.environment import names_environment
from texgen.meshes.shapes import SHAPES, names_shape
from texgen.options.flags import with_options
from texgen.viewer.options import ViewOptions
from texgen.viewer.session import view
from texgen.viewer.subject import Subject
from texgen.viewer.work.photo import names_photo

app = new_app()
AS_IN_TRAIN = "For a photo, as in `texgen train`."


GROUPS = {
    "For a photo": ("photo", "output", "method", "structure", "crop", "flatten", "train"),
    "The light": ("light_angle", "exposure", "background", "roughness", "metallic", "unlit"),
    "The view": ("camera", "cut_axis", "up", "seed", "filtered", "mix", "sweep", "cache"),
    "Beside PyTorch": ("compare", "difference"),
    "Pictures": ("turntable", "frames", "labels", "force"),
    "Controls": [name for name in FLAGS if name not in FIXED],
}


@app.command(cls=grouped(GROUPS))
@with_controls
@with_options
def texview(
    options: ViewOptions,
    controls: dict[str, Any],
    mesh: Annotated[
        Path | None,
        Argument(
            metavar="[THING]",
            help="A photo or a material to train; a model; a shader; or a mesh: OBJ, PLY, STL, "
            f"glTF or one of {', '.join(SHAPES)}.",
        ),
    ] = None,
    shader: Annotated[Path | None, Option(help="From `texgen export --glsl`.")] = None,
    model: Annotated[
        str | None, Option(help="File or bundled name. [default: from the shader's header]")
    ] = None,
    method: Annotated[str | None, Option(help=AS_IN_TRAIN)] = None,
    structure: Annotated[str | None, Option(help=AS_IN_TRAIN)] = None,
    crop: Annotated[str | None, Option(help=AS_IN_TRAIN)] = None,
    flatten: Annotated[bool, Option("--flatten", help=AS_IN_TRAIN)] = False,
    version: Version = False,
) -> None:
    """Train a photo, shape it and export it; or show a texture beside the PyTorch reference."""
    if mesh and names_environment(mesh):
        mesh, options = None, replace(options, environment=str(mesh))
    photo = options.photo
    if mesh and not (photo or Subject.named_by(mesh) or names_shape(mesh)) and names_photo(mesh):
        mesh, photo = None, mesh
    named = Subject.named_by(mesh) if mesh and not (shader or model) else None
    thing, code, shown = (None, named.shader, named.model) if named else (mesh, shader, model)
    given = {"--method": method, "--structure": structure, "--crop": crop}
    words = [word for pair in given.items() if pair[1] for word in map(str, pair)]
    options = replace(
        options, photo=photo, train=[*words, *["--flatten"] * flatten, *options.train]
    )
    view(thing, code, shown, controls=controls, **vars(options))


def main() -> None:
    run(app, "texview")
