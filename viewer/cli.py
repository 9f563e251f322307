"""The texview command."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from texgen.base.errors import TexgenError
from texgen.base.terminal import new_app, run, with_flags
from texgen.controls.flags import with_controls
from texgen.gl.brickcache import DEFAULT_MEGABYTES
from texgen.meshes.shapes import SHAPES, names_shape
from texgen.viewer.session import view
from texgen.viewer.subject import Subject
from texgen.viewer.work.commands import split
from texgen.viewer.work.photo import names_photo

app = new_app()
AS_IN_TRAIN = "For a photo, as in `texgen train`."


@dataclass
class ViewFlags:
    screenshot: Annotated[Path | None, Option(help="Write one frame, with no window.")] = None
    turntable: Annotated[
        Path | None, Option(help="Write one turn as a .gif, .webp or .png, with no window.")
    ] = None
    frames: Annotated[int, Option(help="In that turn, at 20 a second.")] = 72
    seed: Annotated[int, Option(help="Picks another piece of the material.")] = 0
    scale: Annotated[float, Option(help="Photo widths along the mesh's longest side.")] = 1.0
    cut: Annotated[float, Option(help="The share of the mesh to cut away, from 0 to 1.")] = 0.0
    cut_axis: Annotated[str, Option(help="What the cut faces: x, y, z or corner.")] = "z"
    unlit: Annotated[bool, Option("--unlit", help="Show the colour as it is.")] = False
    filtered: Annotated[bool, Option("--filter/--no-filter", help="Average each pixel.")] = True
    roughness: Annotated[float, Option(help="For a texture that has none.")] = 0.7
    compare: Annotated[bool, Option(help="Show the PyTorch reference on the right.")] = True
    difference: Annotated[bool, Option("--difference", help="Show the difference there.")] = False
    mix: Annotated[
        float | None, Option(help="For a blend: 0 is one texture, 1 the other. [default: its own]")
    ] = None
    sweep: Annotated[bool, Option(help="A blend's mix varies along the mesh.")] = True
    cache: Annotated[float, Option(help="Megabytes for a conv model's bricks.")] = DEFAULT_MEGABYTES
    up: Annotated[str, Option(help="The axis that points up in the mesh's file: y or z.")] = "y"
    force: Annotated[bool, Option("--force", help="Let a picture replace any file.")] = False


@app.command()
@with_controls
@with_flags
def texview(
    flags: ViewFlags,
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
    size: Annotated[str, Option(help="Width and height in pixels.")] = "1280x720",
    photo: Annotated[Path | None, Option(help="Train this, on the mesh that is given.")] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="The photo's model. [default: NAME.pt, here]")
    ] = None,
    method: Annotated[str | None, Option(help=AS_IN_TRAIN)] = None,
    structure: Annotated[str | None, Option(help=AS_IN_TRAIN)] = None,
    crop: Annotated[str | None, Option(help=AS_IN_TRAIN)] = None,
    flatten: Annotated[bool, Option("--flatten", help=AS_IN_TRAIN)] = False,
    train: Annotated[str, Option(help='Its other options, as in --train "--preset high".')] = "",
) -> None:
    """Train a photo, shape it and export it; or show a texture beside the PyTorch reference."""
    sides = re.fullmatch(r"(\d+)x(\d+)", size)
    if not sides:
        raise TexgenError(f"Cannot read the size {size!r}. Write it like 1280x720.")
    if mesh and not (photo or Subject.named_by(mesh) or names_shape(mesh)) and names_photo(mesh):
        mesh, photo = None, mesh
    named = Subject.named_by(mesh) if mesh and not (shader or model) else None
    thing, code, shown = (None, named.shader, named.model) if named else (mesh, shader, model)
    given = {"--method": method, "--structure": structure, "--crop": crop}
    options = [word for pair in given.items() if pair[1] for word in map(str, pair)]
    options += ["--flatten"] * flatten + split(train)
    more: dict[str, Any] = {
        "photo": photo,
        "output": output,
        "train": options,
        "controls": controls,
    }
    view(thing, code, shown, size=(int(sides[1]), int(sides[2])), **vars(flags), **more)


def main() -> None:
    run(app, "texview")
