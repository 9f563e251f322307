"""The subcommands that make one model, or tiles."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import texgen
from texgen.base.archives import is_archive
from texgen.base.errors import TexgenError
from texgen.base.files import names_folder
from texgen.base.notices import notify
from texgen.cli import arguments
from texgen.cli.reporting import (
    print_json,
    print_table,
    reported,
    shader_for_watcher,
    wrote_with_preview,
)
from texgen.images.cropping import parse_crop
from texgen.options.flags import with_options
from texgen.options.training import (
    CropFlag,
    DistillOptions,
    Force,
    TileOptions,
    TrainOptions,
)


@with_options
def train(
    photo: Annotated[
        Path,
        Argument(help="A head-on photo, a material's folder or zip, or a folder of those."),
    ],
    output: Annotated[
        str, arguments.output("The model file, or a folder/ for a model of each photo.")
    ],
    options: TrainOptions,
    as_json: arguments.Json = False,
) -> None:
    """Learn a texture from a photo. Ctrl-C leaves a usable model; the same command resumes."""
    from texgen import train as training

    if _asks_for_library(photo, output):
        return _train_library(photo, output, options, as_json)
    path = Path(output, f"{photo.stem}.pt") if names_folder(output) else Path(output)
    with reported("Training", replace(options, on_model=shader_for_watcher())) as keywords:
        model = training.train(photo, path, **keywords)
    if as_json:
        return print_json({"model": path} | model.info())
    print(wrote_with_preview(path))


@with_options
def tile(
    source: Annotated[
        Path, Argument(help="An albedo, a folder or zip of maps, or a tile.pt for more tiles.")
    ],
    output: Annotated[Path, arguments.output("The folder to write.")],
    options: TileOptions,
) -> None:
    """Make a material's maps tile. The default takes seconds; a GAN resumes after Ctrl-C."""
    from texgen import train as training

    with reported("Making tiles", options) as keywords:
        folders = training.tile(source, output, **keywords)
    for folder in folders:
        print(f"Wrote the maps, preview.png and tile.pt in {folder}")


def inspect(
    photo: Annotated[Path, Argument(help="A photo, or a material's folder or zip.")],
    output: Annotated[
        Path | None, arguments.output("Also draw each choice as a cut cube, in this picture.")
    ] = None,
    crop: CropFlag = None,
    as_json: arguments.Json = False,
    force: Force = False,
) -> None:
    """Say what a photo shows and what `train` would do with it, without training."""
    from texgen import train as training

    found = training.inspect(photo, crop=parse_crop(crop), picture=output, force=force)
    print_json(asdict(found)) if as_json else print(found)


def _asks_for_library(source: Path, output: str) -> bool:
    """A new name with no suffix is a folder too, unless there is just one stack to put in it."""
    from texgen.train.photos.collection import find_entries

    to_folder = names_folder(output)
    if not (source.is_dir() or is_archive(source)):
        return False
    if not to_folder and (Path(output).suffix or Path(output).exists()):
        return False
    if to_folder and source.is_dir():
        return True
    entries = find_entries(source, Path(output))
    return len(entries) != 1 or entries[0].is_photo


def _train_library(folder: Path, output: str, options: TrainOptions, as_json: bool) -> None:
    from texgen.train import train_library

    with reported("Training", options) as keywords:
        report = train_library(folder, output, **keywords)
    say = notify if as_json else print
    for path in report.trained:
        say(wrote_with_preview(path))
    if as_json:
        print_json({x: list(getattr(report, x)) for x in ("trained", "skipped", "failed")})
    counts = f"Trained {len(report.trained)}, and skipped {len(report.skipped)} finished before."
    if report.failed:
        names = ", ".join(path.stem for path in report.failed)
        raise TexgenError(f"{counts} {len(report.failed)} failed, as said above: {names}.")
    say(counts)


def import_checkpoint(
    checkpoint: Annotated[Path, Argument(help="A params.pytorch from SolidTextureNets.")],
    output: arguments.ModelOutput,
    texels: Annotated[int, Option(help="The width of the photo that it was trained on.")] = 128,
    force: Force = False,
) -> None:
    """Convert a checkpoint of Gutierrez et al. into a conv model."""
    from texgen.models.saving import ModelOutput

    model = texgen.import_checkpoint(checkpoint, texels=texels)
    target = ModelOutput(output, model.training, inputs=[checkpoint], force=force)
    target.write_new(target.files_of(model))
    print(f"Wrote {output}")


@with_options
def distill(
    model: arguments.ModelArgument,
    output: arguments.ModelOutput,
    options: DistillOptions,
    as_json: arguments.Json = False,
) -> None:
    """Fit a real-time model to a large one, and report what was lost."""
    from texgen import train as training

    loaded = texgen.load(model)
    with reported("Distilling", options) as keywords:
        losses = training.distill(loaded, output, **keywords)
    print_table(asdict(losses), as_json)
    notify(wrote_with_preview(output))
