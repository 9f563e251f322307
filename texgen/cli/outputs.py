"""The subcommands that write a model out as something else."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import texgen
from texgen.base.errors import TexgenError
from texgen.base.terminal import progress_bar
from texgen.cli import options
from texgen.controls.flags import with_controls


@with_controls
def export(
    model: options.ModelArgument,
    controls: dict[str, Any],
    glsl: Annotated[Path | None, Option(help="Write a complete GLSL 330 shader here.")] = None,
    target: Annotated[
        str | None,
        Option(
            help="A language for the bare function: glsl, essl, hlsl, wgsl or msl. Or an engine: "
            "blender, godot, threejs, tsl, unity, unreal, osl, materialx, shadertoy or html."
        ),
    ] = None,
    output: Annotated[str | None, options.output("The file, or folder/, for --target.")] = None,
    name: Annotated[str, Option(help="The prefix of every symbol.")] = "texgen",
    force: options.ForceOption = False,
) -> None:
    """Write a model as a shader."""
    if bool(target) != bool(output) or not (glsl or target):
        raise TexgenError("Say what to write: --glsl out.frag, or --target TARGET -o PATH.")
    loaded = texgen.load(model).shaped(**controls)
    for path, kind in ((glsl, "fragment"), (output, target)):
        if path and kind:
            main, *others = texgen.export(loaded, path, kind, name=name, force=force)
            folded = (file if file.parent == main.parent else file.parent for file in others)
            for written in dict.fromkeys([main, *folded]):
                print(f"Wrote {written}")


@with_controls
def shape(
    model: options.ModelArgument,
    output: Annotated[Path, options.output("The model file to write. It may be the same one.")],
    controls: dict[str, Any],
    reset: Annotated[bool, Option("--reset", help="Start from no controls, not its own.")] = False,
    force: options.ForceOption = False,
) -> None:
    """Save a model with controls, which every export and bake then starts from."""
    from texgen.models.saving import ModelOutput

    loaded = texgen.load(model)
    shaped = loaded.shaped(texgen.Controls() if reset else None, **controls)
    ModelOutput(output, loaded.training, force=force).resave(shaped)
    print(f"Wrote {output}")


@with_controls
def sample(
    model: options.ModelArgument,
    controls: dict[str, Any],
    output: Annotated[Path, options.output("The picture to write.")],
    size: Annotated[int | None, Option(help="In pixels. [default: the photo's width]")] = None,
    seed: options.SeedOption = 0,
    force: options.ForceOption = False,
) -> None:
    """Write a slice, one pixel for each texel of the photo."""
    from texgen.images import image_bytes, image_format, to_image
    from texgen.outputs import PICTURE, Output

    image_format(output)
    loaded = texgen.load(model).shaped(**controls)
    picture = Output(
        output, PICTURE, inputs=[loaded.source], photos=loaded.photo_files, force=force
    )
    picture.check()
    picture.write({output: image_bytes(output, to_image(loaded.slice(size, seed)))})
    print(f"Wrote {output}")


@with_controls
def bake(
    model: options.ModelArgument,
    controls: dict[str, Any],
    output: Annotated[
        str | None,
        options.output(
            "A folder for slices, .png for an atlas, .npy or .nrrd for a volume. "
            "With --mesh, the maps and a .glb of this name. [default: MESH-baked, with --mesh]"
        ),
    ] = None,
    mesh: Annotated[
        Path | None, Option(help="A file or one of texview's shapes. Unwrapped if need be.")
    ] = None,
    size: Annotated[
        int | None, Option(help="Texels along a side. [default: 128, or 1024 with --mesh]")
    ] = None,
    depth: Annotated[int | None, Option(help="The number of slices. [default: the size]")] = None,
    scale: Annotated[
        float | None,
        Option(
            help="Photo widths across the volume, or along the mesh's longest side. "
            "[default: the photo's own resolution, or 1 with --mesh]"
        ),
    ] = None,
    offset: Annotated[
        tuple[float, float, float],
        Option(help="Moves the texture, in photo widths.", metavar="X Y Z"),
    ] = (0, 0, 0),
    seed: options.SeedOption = 0,
    fit: Annotated[
        bool, Option(help="--no-fit keeps the mesh's own units, as the engine shaders do.")
    ] = True,
    padding: Annotated[int, Option(help="Texels by which UV islands are extended.")] = 8,
    unwrap: Annotated[bool, Option("--unwrap", help="Replace the mesh's UVs.")] = False,
    uv_set: Annotated[
        int | None, Option(help="Of a glTF mesh, from 0. [default: its colour texture's]")
    ] = None,
    udim: Annotated[
        bool | None,
        Option("--udim/--no-udim", help="Maps for each UV tile. [default: if they would overlap]"),
    ] = None,
    normals: Annotated[str, Option(help="The normal map's kind: opengl or directx.")] = "opengl",
    filtered: Annotated[bool, Option("--filter/--no-filter", help="Average each texel.")] = True,
    up: Annotated[str, Option(help="The axis that points up in the mesh's file: y or z.")] = "y",
    force: options.ForceOption = False,
) -> None:
    """Write slices, a 3D atlas, a volume, or a mesh's maps."""
    if mesh and depth is not None:
        raise TexgenError("A mesh has no --depth. Leave out one of --mesh and --depth.")
    for_mesh = {"unwrap": unwrap, "uv_set": uv_set, "udim": udim, "normals": normals}
    for_mesh |= {"filtered": filtered, "up": up}
    if not mesh and [*for_mesh.values()] != [False, None, None, "opengl", True, "y"]:
        raise TexgenError("The options for UVs, normals, filtering and --up need a --mesh.")
    output = output or ("." if mesh else None)
    if output is None:
        raise TexgenError("Say what to write: -o slices, atlas.png, volume.npy or volume.nrrd.")
    loaded = texgen.load(model).shaped(**controls)
    given = {"size": size, "depth": depth, "scale": scale, "offset": offset, "seed": seed}
    chosen: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    with progress_bar("Baking") as show:
        chosen |= {"on_progress": show, "force": force}
        if mesh:
            chosen |= {"fit": fit, "padding": padding, **for_mesh}
            written = texgen.bake_mesh(loaded, mesh, output, **chosen)
        else:
            written = [texgen.bake_volume(loaded, output, **chosen)]
    print(f"Wrote {' and '.join(map(str, written))}")


def gallery(
    output: Annotated[Path, options.output("The folder to write.")],
    folder: Annotated[
        Path | None, Argument(help="Models, also in its subfolders. [default: the bundled ones]")
    ] = None,
    force: options.ForceOption = False,
) -> None:
    """Write a static web page of live shaders."""
    from texgen.exporting.gallery import write_gallery

    with progress_bar("Exporting") as show:
        index = write_gallery(folder, output, show, force)
    print(f"Wrote {index}")
