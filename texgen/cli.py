"""The texgen command. Each subcommand imports what it needs, so that --help is instant."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import texgen
from texgen.errors import TexgenError
from texgen.files import check_output, names_folder
from texgen.library import find_model
from texgen.terminal import new_app, notify, progress_bar, run

app = new_app(no_args_is_help=True)

ModelArgument = Annotated[str, Argument(help="A model file, or a name from `texgen list`.")]
SeedOption = Annotated[int, Option(help="Picks another piece of the material.")]
JsonOption = Annotated[bool, Option("--json", help="Print JSON.")]
WeightsOption = Annotated[
    Path | None, Option(help="The feature network's weights, in place of a download.")
]


@app.callback()
def root() -> None:
    """Turn one photo of a material into an infinite 3D texture that ships as a small shader."""


@app.command()
def train(
    photo: Annotated[Path, Argument(help="An evenly lit, head-on photo of the material.")],
    output: Annotated[Path, Option("--output", "-o", help="The model file to write.")],
    method: Annotated[str, Option(help="The training method.")] = "fast",
    preset: Annotated[str, Option(help="tiny, default or high.")] = "default",
    steps: Annotated[int | None, Option(help="Train for this many steps, repeatably.")] = None,
    time: Annotated[
        float | None, Option(help="Train for this many seconds. [default: the preset's]")
    ] = None,
    seed: Annotated[int, Option(help="Seeds the starting weights and the slices.")] = 0,
    grain: Annotated[str, Option(help="The grain's direction: auto, none, x or y.")] = "auto",
    dims: Annotated[int, Option(help="3 for a solid, 2 for a triplanar surface.")] = 3,
    resolution: Annotated[int, Option(help="Larger photos are reduced to this.")] = 512,
    device: Annotated[str, Option(help="auto, cpu, cuda or mps.")] = "auto",
    weights: WeightsOption = None,
) -> None:
    """Learn a texture from a photo. Ctrl-C leaves a usable model; the same command resumes."""
    from texgen import train as training

    try:
        with progress_bar("Training") as show:
            training.train(
                photo,
                output,
                method=method,
                preset=preset,
                steps=steps,
                seconds=time,
                seed=seed,
                grain=grain,
                dims=dims,
                resolution=resolution,
                device=device,
                weights=weights,
                on_progress=lambda progress: show(progress.fraction, progress.seconds_left),
            )
    except KeyboardInterrupt:
        raise Exit(130) from None
    print(f"Wrote {output} and {training.preview_path(output)}")


@app.command()
def export(
    model: ModelArgument,
    glsl: Annotated[Path | None, Option(help="Write a complete GLSL 330 shader here.")] = None,
    target: Annotated[
        str | None,
        Option(
            help="A language for the bare function: glsl, essl, hlsl or wgsl. "
            "Or an engine: godot, threejs, unity, unreal, shadertoy or html."
        ),
    ] = None,
    output: Annotated[
        str | None, Option("--output", "-o", help="The file, or folder/, for --target.")
    ] = None,
    name: Annotated[str, Option(help="The prefix of every symbol.")] = "texgen",
) -> None:
    """Write a model as a shader."""
    if bool(target) != bool(output) or not (glsl or target):
        raise TexgenError("Say what to write: --glsl out.frag, or --target TARGET -o PATH.")
    loaded = texgen.load(model)
    for path, kind in ((glsl, "fragment"), (output, target)):
        if path and kind:
            if not names_folder(path):
                check_output(path, find_model(model))
            for written in texgen.export(loaded, path, kind, name=name):
                print(f"Wrote {written}")


@app.command()
def sample(
    model: ModelArgument,
    output: Annotated[Path, Option("--output", "-o", help="The picture to write.")],
    size: Annotated[int | None, Option(help="In pixels. [default: the photo's width]")] = None,
    seed: SeedOption = 0,
) -> None:
    """Write a slice, one pixel for each texel of the photo."""
    from texgen.images import image_format, to_image, write_image

    image_format(output)
    check_output(output, find_model(model))
    write_image(output, to_image(texgen.load(model).slice(size, seed)))
    print(f"Wrote {output}")


@app.command()
def bake(
    model: ModelArgument,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            help="A folder for slices, .png for an atlas, .npy or .nrrd for a volume. "
            "With --mesh, a .png and a .glb of this name. [default there: MESH-baked]",
        ),
    ] = None,
    mesh: Annotated[Path | None, Option(help="Bake into this mesh's UVs.")] = None,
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
        tuple[float, float, float], Option(help="Moves the texture, in photo widths.")
    ] = (0, 0, 0),
    seed: SeedOption = 0,
    fit: Annotated[
        bool, Option(help="--no-fit keeps the mesh's own units, as the engine shaders do.")
    ] = True,
    padding: Annotated[int, Option(help="Texels by which UV islands are extended.")] = 8,
) -> None:
    """Write a texture as slices, a 3D texture atlas, a volume, or a mesh's UV texture."""
    if mesh and depth is not None:
        raise TexgenError("A mesh has no --depth. Leave out one of --mesh and --depth.")
    output = output or (Path(f"{mesh.stem}-baked.png") if mesh else None)
    if output is None:
        raise TexgenError("Say what to write: -o slices, atlas.png, volume.npy or volume.nrrd.")
    loaded = texgen.load(model)
    if not output.is_dir():
        check_output(output, find_model(model))
    given = {"size": size, "depth": depth, "scale": scale, "offset": offset, "seed": seed}
    options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    with progress_bar("Baking") as show:
        options["on_progress"] = show
        if mesh:
            written = texgen.bake_mesh(loaded, mesh, output, fit=fit, padding=padding, **options)
        else:
            written = [texgen.bake_volume(loaded, output, **options)]
    print(f"Wrote {' and '.join(map(str, written))}")


@app.command()
def verify(
    model: ModelArgument,
    shader: Annotated[Path | None, Option(help="A GLSL file. [default: a fresh export]")] = None,
) -> None:
    """Run the shader against PyTorch. Exits with 1 on a mismatch."""
    parity = texgen.verify(texgen.load(model), shader)
    _print_table(
        {
            "renderer": parity.renderer,
            "within 1/255": f"{parity.share_within_one_level:.3%} of {parity.points} points",
            "mean error": f"{parity.mean_error:.4f}/255",
            "max error": f"{parity.max_error:.4f}/255",
            "result": "PASS" if parity.passed else "FAIL: 99.9% must be within 1/255",
        }
    )
    raise Exit(0 if parity.passed else 1)


@app.command("eval")
def evaluate(
    model: ModelArgument,
    exemplar: Annotated[Path, Option(help="The photo that it was trained on.")],
    sheet: Annotated[
        Path | None, Option("--sheet", "-o", help="The comparison. [default: MODEL.eval.png]")
    ] = None,
    slices: Annotated[int, Option(help="How many to score, each under its own seed.")] = 8,
    weights: WeightsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Score a model against its photo, and write a comparison sheet."""
    from texgen import train as training

    loaded = texgen.load(model)
    sheet = sheet or Path(model).with_suffix(".eval.png")
    check_output(sheet, find_model(model))
    scores = training.evaluate(loaded, exemplar, slices=slices, sheet=sheet, weights=weights)
    _print_table(asdict(scores), as_json)
    notify(f"Wrote {sheet}")


@app.command()
def info(model: ModelArgument, as_json: JsonOption = False) -> None:
    """Describe a model."""
    _print_table(texgen.load(model).info(), as_json)


@app.command("list")
def list_models() -> None:
    """List the bundled models."""
    _print_table({m.name: f"{m.description} ({m.credit})" for m in texgen.bundled_models()})


def _print_table(rows: dict[str, Any], as_json: bool = False) -> None:
    if as_json:
        print(json.dumps(rows, indent=2))
        return
    width = max(map(len, rows))
    for key, value in rows.items():
        text = f"{value:.4g}" if isinstance(value, float) else value
        print(f"{key.replace('_', ' '):{width}}  {text}")


def main() -> None:
    run(app, "texgen")
