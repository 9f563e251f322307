"""The subcommands that write a model out as something else."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import texgen
from texgen.base.errors import TexgenError
from texgen.base.terminal import progress_bar
from texgen.cli import arguments
from texgen.controls.flags import with_controls
from texgen.options.baking import BakeOptions, Seed
from texgen.options.flags import with_options
from texgen.options.training import (
    Force,
)


@with_controls
def export(
    model: arguments.ModelArgument,
    controls: dict[str, Any],
    glsl: Annotated[Path | None, Option(help="Write a complete GLSL 330 shader here.")] = None,
    target: Annotated[
        str | None,
        Option(
            help="A language for the bare function: glsl, essl, hlsl, wgsl or msl. Or an engine: "
            "blender, godot, threejs, tsl, unity, unreal, osl, materialx, shadertoy or html."
        ),
    ] = None,
    output: Annotated[str | None, arguments.output("The file, or folder/, for --target.")] = None,
    name: Annotated[str, Option(help="The prefix of every symbol.")] = "texgen",
    force: Force = False,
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
    model: arguments.ModelArgument,
    output: Annotated[Path, arguments.output("The model file to write. It may be the same one.")],
    controls: dict[str, Any],
    reset: Annotated[bool, Option("--reset", help="Start from no controls, not its own.")] = False,
    force: Force = False,
) -> None:
    """Save a model with controls, which every export and bake then starts from."""
    from texgen.models.saving import ModelOutput

    loaded = texgen.load(model)
    shaped = loaded.shaped(texgen.Controls() if reset else None, **controls)
    ModelOutput(output, loaded.training, force=force).resave(shaped)
    print(f"Wrote {output}")


@with_controls
def sample(
    model: arguments.ModelArgument,
    controls: dict[str, Any],
    output: Annotated[Path, arguments.output("The picture to write.")],
    size: Annotated[int | None, Option(help="In pixels. [default: the photo's width]")] = None,
    seed: Seed = 0,
    force: Force = False,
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
@with_options
def bake(
    model: arguments.ModelArgument,
    options: BakeOptions,
    controls: dict[str, Any],
    output: Annotated[
        str | None,
        arguments.output(
            "A folder for slices, .png for an atlas, .npy or .nrrd for a volume. "
            "With --mesh, the maps and a .glb of this name. [default: MESH-baked, with --mesh]"
        ),
    ] = None,
    mesh: Annotated[
        Path | None, Option(help="A file or one of texview's shapes. Unwrapped if need be.")
    ] = None,
) -> None:
    """Write slices, a 3D atlas, a volume, or a mesh's maps."""
    output = output or ("." if mesh else None)
    if output is None:
        raise TexgenError("Say what to write: -o slices, atlas.png, volume.npy or volume.nrrd.")
    loaded = texgen.load(model).shaped(**controls)
    with progress_bar("Baking") as show:
        chosen = vars(options) | {"on_progress": show}
        if mesh:
            written = texgen.bake_mesh(loaded, mesh, output, **chosen)
        else:
            written = [texgen.bake_volume(loaded, output, **chosen)]
    print(f"Wrote {' and '.join(map(str, written))}")


def gallery(
    output: Annotated[Path, arguments.output("The folder to write.")],
    folder: Annotated[
        Path | None, Argument(help="Models, also in its subfolders. [default: the bundled ones]")
    ] = None,
    force: Force = False,
) -> None:
    """Write a static web page of live shaders."""
    from texgen.exporting.gallery import write_gallery

    with progress_bar("Exporting") as show:
        index = write_gallery(folder, output, show, force)
    print(f"Wrote {index}")
