"""The subcommands that write a model out as something else."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import texgen
from texgen.base.errors import TexgenError
from texgen.base.files import names_folder
from texgen.base.terminal import progress_bar
from texgen.cli import arguments
from texgen.cli.folders import write_each
from texgen.controls.flags import with_controls
from texgen.options.baking import BakeOptions, Seed
from texgen.options.flags import with_options
from texgen.options.training import (
    Force,
)


@with_controls
def export(
    model: arguments.ModelsArgument,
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
    mesh: arguments.PageMesh = None,
    as_json: arguments.Json = False,
    force: Force = False,
) -> None:
    """Write a model as a shader, or each model of a folder."""
    if bool(target) != bool(output) or not (glsl or target):
        raise TexgenError("Say what to write: --glsl out.frag, or --target TARGET -o PATH.")

    def work(loaded: "texgen.Model", within: Path | None) -> list[Path]:
        shaped, files = loaded.shaped(**controls), []
        for path, kind, shown in (
            (glsl, "fragment", None if target else mesh),
            (output, target, mesh),
        ):
            if path and kind:
                if within and Path(path).suffix and not names_folder(path):
                    raise TexgenError(
                        f"{path} names one file. For a folder of models, end it in /."
                    )
                to = f"{Path(path, within.parent)}/" if within else path
                files += texgen.export(shaped, to, kind, name=name, mesh=shown, force=force)
        return files

    write_each(model, work, as_json)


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
    picture = Output(output, PICTURE, inputs=loaded.files, photos=loaded.photo_files, force=force)
    picture.check()
    picture.write({output: image_bytes(output, to_image(loaded.slice(size, seed)))})
    print(f"Wrote {output}")


@with_controls
@with_options
def bake(
    model: arguments.ModelsArgument,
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
    as_json: arguments.Json = False,
) -> None:
    """Write slices, a 3D atlas, a volume, or a mesh's maps. Each of many models gets a folder."""
    output = output or ("." if mesh else None)
    if output is None:
        raise TexgenError("Say what to write: -o slices, atlas.png, volume.npy or volume.nrrd.")
    is_folder = names_folder(output) or not Path(output).suffix
    folder, file = (Path(output), "") if is_folder else (Path(output).parent, Path(output).name)

    def work(loaded: "texgen.Model", within: Path | None) -> list[Path]:
        shaped, to = loaded.shaped(**controls), f"{folder / within}/{file}" if within else output
        with progress_bar("Baking") as show:
            chosen = vars(options) | {"on_progress": show}
            if mesh:
                return texgen.bake_mesh(shaped, mesh, to, **chosen)
            return [texgen.bake_volume(shaped, to, **chosen)]

    write_each(model, work, as_json)


def gallery(
    output: Annotated[Path, arguments.output("The folder to write.")],
    folder: Annotated[
        Path | None, Argument(help="Models, also in its subfolders. [default: the bundled ones]")
    ] = None,
    mesh: arguments.PageMesh = None,
    force: Force = False,
) -> None:
    """Write a static web page of live shaders."""
    from texgen.exporting.gallery import write_gallery

    with progress_bar("Exporting") as show:
        index = write_gallery(folder, output, mesh, show, force)
    print(f"Wrote {index}")
