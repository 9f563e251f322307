"""The options of a bake."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from typer import Option

from texgen.base.notices import ignore
from texgen.options.training import Force

Seed = Annotated[int, Option(help="Picks another piece of the material.")]
Up = Annotated[str, Option(help="The axis that points up in the mesh's file: y or z.")]
FOR_MESHES = ("unwrap", "uv_set", "udim", "normals", "filtered", "up")


@dataclass(frozen=True, kw_only=True)
class BakeOptions:
    size: Annotated[
        int | None, Option(help="Texels along a side. [default: 128, or 1024 with --mesh]")
    ] = None
    depth: Annotated[int | None, Option(help="The number of slices. [default: the size]")] = None
    scale: Annotated[
        float | None,
        Option(
            help="Photo widths across the volume, or along the mesh's longest side. "
            "[default: the photo's own resolution, or 1 with --mesh]"
        ),
    ] = None
    offset: Annotated[
        tuple[float, float, float],
        Option(help="Moves the texture, in photo widths.", metavar="X Y Z"),
    ] = (0, 0, 0)
    seed: Seed = 0
    fit: Annotated[
        bool | None,
        Option(
            "--fit/--no-fit",
            help="--no-fit keeps the mesh's own units, as the engine shaders do. "
            "[default: --no-fit if the model has a --width]",
        ),
    ] = None
    padding: Annotated[int, Option(help="Texels by which UV islands are extended.")] = 8
    unwrap: Annotated[bool, Option("--unwrap", help="Replace the mesh's UVs.")] = False
    uv_set: Annotated[
        int | None, Option(help="Of a glTF mesh, from 0. [default: its colour texture's]")
    ] = None
    udim: Annotated[
        bool | None,
        Option("--udim/--no-udim", help="Maps for each UV tile. [default: if they would overlap]"),
    ] = None
    normals: Annotated[str, Option(help="The normal map's kind: opengl or directx.")] = "opengl"
    filtered: Annotated[bool, Option("--filter/--no-filter", help="Average each texel.")] = True
    up: Up = "y"
    force: Force = False
    on_progress: Callable[[float], None] = ignore  # gets the share that is done
