"""The subcommand that makes seamless tiles."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from texgen.base.terminal import with_flags
from texgen.cli import options
from texgen.cli.reporting import training_progress


@dataclass
class TileFlags(options.MapFlags):
    count: Annotated[int, Option(help="Different tiles. The second goes into OUTPUT/2.")] = 1
    preset: Annotated[
        str, Option(help="default joins the photo's own sides. small and paper train a GAN.")
    ] = "default"
    seed: Annotated[int, Option(help="Seeds the training, and the choice of further tiles.")] = 0
    resolution: Annotated[int, Option(help="Larger maps are studied at this size.")] = 512
    features: Annotated[
        str | None, Option(help="For the paper preset: vgg19 or resnet18. [default: vgg19]")
    ] = None


@with_flags
def tile(
    source: Annotated[
        Path, Argument(help="An albedo, a folder or zip of maps, or a tile.pt for more tiles.")
    ],
    output: Annotated[Path, options.output("The folder to write.")],
    flags: TileFlags,
) -> None:
    """Make a material's maps tile. The default takes seconds; a GAN resumes after Ctrl-C."""
    from texgen import train as training

    with training_progress("Making tiles") as show:
        folders = training.tile(source, output, on_progress=show, **flags.keywords())
    for folder in folders:
        print(f"Wrote the maps, preview.png and tile.pt in {folder}")
