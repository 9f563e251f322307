"""The subcommand that makes seamless tiles."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from texgen.cli import options
from texgen.cli.reporting import training_progress


def tile(
    source: Annotated[
        Path, Argument(help="An albedo, a folder of maps, or a tile.pt for more of its tiles.")
    ],
    output: Annotated[Path, Option("--output", "-o", help="The folder to write.")],
    normal: options.NormalOption = None,
    roughness: options.RoughnessOption = None,
    height: options.HeightOption = None,
    others: options.MapsOption = None,
    count: Annotated[int, Option(help="Different tiles. The second goes into OUTPUT/2.")] = 1,
    preset: Annotated[str, Option(help="default or paper.")] = "default",
    steps: options.StepsOption = None,
    time: options.TimeOption = None,
    seed: Annotated[int, Option(help="Seeds the training, and the choice of further tiles.")] = 0,
    resolution: Annotated[int, Option(help="The networks see larger maps at this size.")] = 512,
    crop: options.CropOption = None,
    flatten: options.FlattenOption = False,
    force: options.ForceOption = False,
    device: options.DeviceOption = "auto",
    weights: options.WeightsOption = None,
    features: Annotated[
        str | None, Option(help="For the paper preset: vgg19 or resnet18. [default: vgg19]")
    ] = None,
) -> None:
    """Make a material's maps tile. Ctrl-C leaves a usable tile; the same command resumes."""
    from texgen import train as training

    maps = options.named_maps(others, normal=normal, roughness=roughness, height=height)
    with training_progress("Training") as show:
        folders = training.tile(
            source,
            output,
            maps=maps,
            count=count,
            preset=preset,
            steps=steps,
            seconds=time,
            seed=seed,
            resolution=resolution,
            crop=options.crop(crop),
            flatten=flatten,
            force=force,
            device=device,
            weights=weights,
            features=features,
            on_progress=show,
        )
    for folder in folders:
        print(f"Wrote the maps, preview.png and tile.pt in {folder}")
