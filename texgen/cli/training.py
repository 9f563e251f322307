"""The subcommands that make one model."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import texgen
from texgen.base.archives import is_archive
from texgen.base.choices import STRUCTURES
from texgen.base.errors import TexgenError
from texgen.base.files import names_folder
from texgen.base.notices import notify
from texgen.base.terminal import with_flags
from texgen.cli import options
from texgen.cli.reporting import (
    print_table,
    shader_for_watcher,
    training_progress,
    wrote_with_preview,
)
from texgen.images.cropping import parse_crop


@dataclass
class TrainFlags(options.MapFlags, options.MethodFlags):
    flatten: Annotated[
        bool | None,
        Option("--flatten/--no-flatten", help="Even out the photo's light. [default: if uneven]"),
    ] = None
    structure: Annotated[str, Option(help=f"For fast: {', '.join(STRUCTURES)}.")] = "auto"
    axes: Annotated[
        str | None, Option(help="For conv: the axes that slices face, like xz. [default: by grain]")
    ] = None
    axis_photos: Annotated[
        list[str] | None,
        Option("--axis-photo", metavar="AXIS=PHOTO", help="For conv: an axis's own photo."),
    ] = None
    turns: Annotated[
        list[str] | None,
        Option(
            "--turn",
            metavar="AXIS=DEGREES",
            help="For conv: turns that axis's photo anticlockwise.",
        ),
    ] = None
    match_histograms: Annotated[
        bool, Option("--match-histograms", help="For conv: axis photos get the main one's colours.")
    ] = False
    search_turns: Annotated[
        bool, Option("--search-turns", help="For conv: try the turns briefly, and keep the best.")
    ] = False


@with_flags
def train(
    photo: Annotated[
        Path,
        Argument(help="A head-on photo, a material's folder or zip, or a folder of those."),
    ],
    output: Annotated[
        str, options.output("The model file, or a folder/ for a model of each photo.")
    ],
    flags: TrainFlags,
    method: Annotated[
        str,
        Option(
            help="auto takes fast for a solid and surface for a skin, such as brick. "
            "Or one of those, henzler, gramgan, conv or conv-small."
        ),
    ] = "auto",
    preset: Annotated[
        str, Option(help="default; tiny or high for fast; paper for henzler, gramgan and conv.")
    ] = "default",
    grain: options.GrainOption = "auto",
) -> None:
    """Learn a texture from a photo. Ctrl-C leaves a usable model; the same command resumes."""
    from texgen import train as training

    chosen = flags.keywords()
    chosen.update(method=method, preset=preset, grain=grain)
    chosen["axis_photos"] = options.by_key(flags.axis_photos, "--axis-photo", "x=side.png", str)
    chosen["turns"] = options.by_key(flags.turns, "--turn", "x=90", int)
    if _asks_for_library(photo, output):
        if chosen.pop("maps"):
            raise TexgenError("A library's maps are found by their names. Leave out the options.")
        return _train_library(photo, output, chosen)
    path = Path(output, f"{photo.stem}.pt") if names_folder(output) else Path(output)
    with training_progress("Training") as show:
        training.train(photo, path, on_progress=show, on_model=shader_for_watcher(), **chosen)
    print(wrote_with_preview(path))


def inspect(
    photo: Annotated[Path, Argument(help="A photo, or a material's folder or zip.")],
    output: Annotated[
        Path | None, options.output("Also draw each choice as a cut cube, in this picture.")
    ] = None,
    crop: options.CropOption = None,
    as_json: options.JsonOption = False,
    force: options.ForceOption = False,
) -> None:
    """Say what a photo shows and what `train` would do with it, without training."""
    from texgen import train as training

    found = training.inspect(photo, crop=parse_crop(crop), picture=output, force=force)
    print(json.dumps(asdict(found), indent=2) if as_json else found)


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


def _train_library(folder: Path, output: str, chosen: dict[str, Any]) -> None:
    from texgen.train import train_library

    with training_progress("Training") as show:
        report = train_library(folder, output, on_progress=show, **chosen)
    for path in report.trained:
        print(wrote_with_preview(path))
    counts = f"Trained {len(report.trained)}, and skipped {len(report.skipped)} finished before."
    if report.failed:
        names = ", ".join(path.stem for path in report.failed)
        raise TexgenError(f"{counts} {len(report.failed)} failed, as said above: {names}.")
    print(counts)


def import_checkpoint(
    checkpoint: Annotated[Path, Argument(help="A params.pytorch from SolidTextureNets.")],
    output: options.ModelOutput,
    texels: Annotated[int, Option(help="The width of the photo that it was trained on.")] = 128,
    force: options.ForceOption = False,
) -> None:
    """Convert a checkpoint of Gutierrez et al. into a conv model."""
    from texgen.models.saving import ModelOutput

    model = texgen.import_checkpoint(checkpoint, texels=texels)
    target = ModelOutput(output, model.training, inputs=[checkpoint], force=force)
    target.write_new(target.files_of(model))
    print(f"Wrote {output}")


@dataclass
class DistillFlags(options.BudgetFlags):
    preset: Annotated[str, Option(help="The new size: tiny, default or high.")] = "default"
    force: options.ForceOption = False


@with_flags
def distill(
    model: options.ModelArgument,
    output: options.ModelOutput,
    flags: DistillFlags,
    as_json: options.JsonOption = False,
) -> None:
    """Fit a real-time model to a large one, and report what was lost."""
    from texgen import train as training

    loaded = texgen.load(model)
    with training_progress("Distilling") as show:
        losses = training.distill(loaded, output, on_progress=show, **vars(flags))
    print_table(asdict(losses), as_json)
    notify(wrote_with_preview(output))
