"""The texview command."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from texgen.brickcache import DEFAULT_MEGABYTES
from texgen.errors import TexgenError
from texgen.terminal import new_app, run
from texgen.viewer.session import view

app = new_app()


@app.command()
def texview(
    mesh: Annotated[Path, Argument(help="An OBJ, PLY, STL or glTF file. It needs no UVs.")],
    shader: Annotated[Path | None, Option(help="From `texgen export --glsl`.")] = None,
    model: Annotated[
        str | None, Option(help="File or bundled name. [default: from the shader's header]")
    ] = None,
    screenshot: Annotated[Path | None, Option(help="Write one frame, with no window.")] = None,
    size: Annotated[str, Option(help="Width and height in pixels.")] = "1280x720",
    seed: Annotated[int, Option(help="Picks another piece of the material.")] = 0,
    scale: Annotated[float, Option(help="Photo widths along the mesh's longest side.")] = 1.0,
    compare: Annotated[bool, Option(help="Show the PyTorch reference on the right.")] = True,
    difference: Annotated[bool, Option("--difference", help="Show the difference there.")] = False,
    mix: Annotated[
        float | None, Option(help="For a blend: 0 is one texture, 1 the other. [default: its own]")
    ] = None,
    sweep: Annotated[bool, Option(help="A blend's mix varies along the mesh.")] = True,
    cache: Annotated[
        float, Option(help="Megabytes for a conv model's bricks.")
    ] = DEFAULT_MEGABYTES,
) -> None:
    """Show a texture's shader on a mesh, beside the PyTorch reference."""
    sides = re.fullmatch(r"(\d+)x(\d+)", size)
    if not sides:
        raise TexgenError(f"Cannot read the size {size!r}. Write it like 1280x720.")
    view(
        mesh,
        shader,
        model,
        screenshot=screenshot,
        size=(int(sides[1]), int(sides[2])),
        seed=seed,
        scale=scale,
        compare=compare,
        difference=difference,
        mix=mix,
        sweep=sweep,
        cache=cache,
    )


def main() -> None:
    run(app, "texview")
