"""The subcommands that make one model."""

from dataclasses import asdict
from typing import Annotated

from typer import Option

import texgen
from texgen.cli import options
from texgen.cli.reporting import print_table, training_progress, wrote_with_preview
from texgen.files import check_output
from texgen.library import find_model
from texgen.terminal import notify


def train(
    photo: options.PhotoArgument,
    output: options.ModelOutput,
    method: Annotated[str, Option(help="fast, henzler or gramgan.")] = "fast",
    preset: Annotated[
        str, Option(help="For fast: tiny, default or high. For the others: default or paper.")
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
) -> None:
    """Learn a texture from a photo. Ctrl-C leaves a usable model; the same command resumes."""
    from texgen import train as training

    with training_progress("Training") as show:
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
            features=features,
            alpha=alpha,
            beta=beta,
            on_progress=show,
        )
    print(wrote_with_preview(output))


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
