"""The subcommands that make one model."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import texgen
from texgen.cli import options
from texgen.cli.reporting import print_table, training_progress, wrote_with_preview
from texgen.files import check_output
from texgen.library import find_model
from texgen.terminal import notify


def train(
    photo: Annotated[
        Path,
        Argument(help="An evenly lit, head-on photo of the material, or a folder of its maps."),
    ],
    output: options.ModelOutput,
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

    with training_progress("Training") as show:
        training.train(
            photo,
            output,
            maps=options.named_maps(others, normal=normal, roughness=roughness, height=height),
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
            features=features,
            alpha=alpha,
            beta=beta,
            axes=axes,
            axis_photos=options.by_key(axis_photo, "--axis-photo", "x=side.png", str),
            turns=options.by_key(turn, "--turn", "x=90", int),
            match_histograms=match_histograms,
            search_turns=search_turns,
            on_progress=show,
        )
    print(wrote_with_preview(output))


def import_checkpoint(
    checkpoint: Annotated[Path, Argument(help="A params.pytorch from SolidTextureNets.")],
    output: options.ModelOutput,
    texels: Annotated[int, Option(help="The width of the photo that it was trained on.")] = 128,
) -> None:
    """Convert a checkpoint of Gutierrez et al. into a conv model."""
    check_output(output, checkpoint)
    texgen.save(texgen.import_checkpoint(checkpoint, texels=texels), output)
    print(f"Wrote {output}")


def distill(
    model: options.ModelArgument,
    output: options.ModelOutput,
    preset: Annotated[str, Option(help="The new size: tiny, default or high.")] = "default",
    steps: options.StepsOption = None,
    time: options.TimeOption = None,
    seed: options.TrainingSeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Fit a real-time model to a large one, and report what was lost."""
    from texgen import train as training

    loaded = texgen.load(model)
    check_output(output, find_model(model))
    with training_progress("Distilling") as show:
        losses = training.distill(
            loaded, output, preset=preset, steps=steps, seconds=time, seed=seed, on_progress=show
        )
    print_table(asdict(losses), as_json)
    notify(wrote_with_preview(output))
