"""The subcommands that make one model."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import texgen
from texgen.base.errors import TexgenError
from texgen.base.files import names_folder
from texgen.base.notices import notify
from texgen.cli import options
from texgen.cli.reporting import print_table, training_progress, wrote_with_preview


def train(
    photo: Annotated[
        Path,
        Argument(help="A head-on photo of the material, a folder of its maps, or one of photos."),
    ],
    output: Annotated[
        str,
        Option("--output", "-o", help="The model file, or a folder/ for a model of each photo."),
    ],
    normal: options.NormalOption = None,
    roughness: options.RoughnessOption = None,
    height: options.HeightOption = None,
    others: options.MapsOption = None,
    method: Annotated[str, Option(help="fast, henzler, gramgan, conv or conv-small.")] = "fast",
    preset: Annotated[
        str, Option(help="default; tiny or high for fast; paper for henzler, gramgan and conv.")
    ] = "default",
    steps: options.StepsOption = None,
    time: options.TimeOption = None,
    seed: options.TrainingSeedOption = 0,
    grain: options.GrainOption = "auto",
    dims: options.DimsOption = 3,
    resolution: options.ResolutionOption = 512,
    crop: options.CropOption = None,
    flatten: options.FlattenOption = False,
    force: options.ForceOption = False,
    device: options.DeviceOption = "auto",
    weights: options.WeightsOption = None,
    features: options.FeaturesOption = None,
    alpha: options.AlphaOption = None,
    beta: options.BetaOption = None,
    axes: Annotated[
        str | None, Option(help="For conv: the axes that slices face, like xz. [default: by grain]")
    ] = None,
    axis_photo: Annotated[
        list[str] | None, Option(metavar="AXIS=PHOTO", help="For conv: an axis's own photo.")
    ] = None,
    turn: Annotated[
        list[str] | None,
        Option(metavar="AXIS=DEGREES", help="For conv: turns that axis's photo anticlockwise."),
    ] = None,
    match_histograms: Annotated[
        bool, Option("--match-histograms", help="For conv: axis photos get the main one's colours.")
    ] = False,
    search_turns: Annotated[
        bool, Option("--search-turns", help="For conv: try the turns briefly, and keep the best.")
    ] = False,
) -> None:
    """Learn a texture from a photo. Ctrl-C leaves a usable model; the same command resumes."""
    from texgen import train as training

    chosen: dict[str, Any] = {
        "method": method,
        "preset": preset,
        "steps": steps,
        "seconds": time,
        "seed": seed,
        "grain": grain,
        "dims": dims,
        "resolution": resolution,
        "crop": options.crop(crop),
        "flatten": flatten,
        "device": device,
        "weights": weights,
        "features": features,
        "alpha": alpha,
        "beta": beta,
        "axes": axes,
        "axis_photos": options.by_key(axis_photo, "--axis-photo", "x=side.png", str),
        "turns": options.by_key(turn, "--turn", "x=90", int),
        "match_histograms": match_histograms,
        "search_turns": search_turns,
        "force": force,
    }
    maps = options.named_maps(others, normal=normal, roughness=roughness, height=height)
    if photo.is_dir() and _asks_for_library(photo, output):
        if maps:
            raise TexgenError("A library's maps are found by their names. Leave out the options.")
        return _train_library(photo, output, chosen)
    path = Path(output, f"{photo.stem}.pt") if names_folder(output) else Path(output)
    with training_progress("Training") as show:
        training.train(photo, path, maps=maps, on_progress=show, **chosen)
    print(wrote_with_preview(path))


def _asks_for_library(folder: Path, output: str) -> bool:
    """A new name with no suffix is a folder too, unless there is just one stack to put in it."""
    from texgen.train.photos.collection import find_entries

    if names_folder(output) or Path(output).suffix or Path(output).exists():
        return names_folder(output)
    entries = find_entries(folder, Path(output))
    return len(entries) != 1 or entries[0].plain is not None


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
    from texgen.models.overwriting import check_model_output

    check_model_output(output, {}, force, checkpoint)
    texgen.save(texgen.import_checkpoint(checkpoint, texels=texels), output)
    print(f"Wrote {output}")


def distill(
    model: options.ModelArgument,
    output: options.ModelOutput,
    preset: Annotated[str, Option(help="The new size: tiny, default or high.")] = "default",
    steps: options.StepsOption = None,
    time: options.TimeOption = None,
    seed: options.TrainingSeedOption = 0,
    force: options.ForceOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Fit a real-time model to a large one, and report what was lost."""
    from texgen import train as training

    loaded = texgen.load(model)
    with training_progress("Distilling") as show:
        losses = training.distill(
            loaded,
            output,
            preset=preset,
            steps=steps,
            seconds=time,
            seed=seed,
            force=force,
            on_progress=show,
        )
    print_table(asdict(losses), as_json)
    notify(wrote_with_preview(output))
