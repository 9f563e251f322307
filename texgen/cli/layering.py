"""The subcommand that stacks models."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import texgen
from texgen.cli.arguments import ModelOutput
from texgen.controls.masks import MASKS
from texgen.models.library import find_model
from texgen.options.baking import Up
from texgen.options.training import Force

_EACH = "One, or one for each upper layer, like 0.5,0.2."


def layer(
    models: Annotated[list[str], Argument(help="Two to four files or names, from the bottom up.")],
    output: ModelOutput,
    by: Annotated[
        list[str] | None,
        Option(help=f"A mask for each upper layer: {', '.join(MASKS)}. [default: slope]"),
    ] = None,
    coverage: Annotated[str, Option(help=f"From 0 to 1. {_EACH}")] = "0.5",
    softness: Annotated[str, Option(help="0 follows the reliefs, and 1 fades.")] = "0",
    scales: Annotated[str, Option(help="Multiplies each model's scale, like 1,3.")] = "1",
    shape: Annotated[
        str | None, Option(help="For depth: cylinder, sphere, box or a closed mesh.")
    ] = None,
    up: Up = "y",
    force: Force = False,
) -> None:
    """Put models on top of one another, as one material."""
    from texgen.models import saving

    made = texgen.layer(
        *models,
        by=by or "slope",
        coverage=coverage,
        softness=softness,
        scales=scales,
        shape=shape,
        up=up,
    )
    inputs = [*map(find_model, models), shape if shape and Path(shape).is_file() else None]
    saving.ModelOutput(output, made.training, inputs=inputs, force=force).resave(made)
    print(f"Wrote {output}")
