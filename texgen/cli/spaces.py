"""The `texgen space` subcommands."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import texgen
from texgen.base.errors import TexgenError
from texgen.base.terminal import new_app
from texgen.cli import arguments
from texgen.cli.reporting import reported, wrote_with_preview
from texgen.images.cropping import parse_crop
from texgen.options.flags import with_options
from texgen.options.training import (
    AdaptOptions,
    CropFlag,
    Flatten,
    Force,
    PhotoOptions,
    SpaceOptions,
)

if TYPE_CHECKING:
    from texgen import Model

app = new_app("Learn many materials at once, and blend any two.")

SpaceArgument = Annotated[
    str, Argument(help="A space's file, or a bundled one: materials or stone.")
]


@app.command()
@with_options
def train(
    folder: Annotated[Path, Argument(help="Photos of one kind of material.")],
    output: Annotated[Path, arguments.output("The space's file to write.")],
    options: SpaceOptions,
) -> None:
    """Learn a space from a folder. The same command resumes, and torchrun scales it."""
    from texgen.train import train_space

    with reported("Training", options) as keywords:
        train_space(folder, output, **keywords)
    if os.environ.get("RANK", "0") == "0":
        print(wrote_with_preview(output))


@app.command()
@with_options
def encode(
    space: SpaceArgument,
    photo: arguments.PhotoArgument,
    output: arguments.ModelOutput,
    options: PhotoOptions,
) -> None:
    """Make a model of a photo at once, with no training."""
    from texgen import train as training

    training.encode(space, photo, output, **vars(options))
    print(wrote_with_preview(output))


@app.command()
@with_options
def adapt(
    space: SpaceArgument,
    photo: arguments.PhotoArgument,
    output: arguments.ModelOutput,
    options: AdaptOptions,
) -> None:
    """Encode a photo, then tune the result to it briefly."""
    from texgen import train as training

    with reported("Adapting", options) as keywords:
        training.adapt(space, photo, output, **keywords)
    print(wrote_with_preview(output))


@app.command()
def sample(
    space: SpaceArgument,
    output: arguments.ModelOutput,
    seed: Annotated[int, Option(help="Each gives another material.")] = 0,
    force: Force = False,
) -> None:
    """Make a model of a random code: a material that no photo showed."""
    from texgen.train import sample_space

    sample_space(space, output, seed=seed, force=force)
    print(wrote_with_preview(output))


@app.command()
def blend(
    inputs: Annotated[
        list[str],
        Argument(
            metavar="[SPACE] A B", help="Two models from one space, or a space and two photos."
        ),
    ],
    output: Annotated[
        Path, arguments.output("A model, with its strip beside it; or a picture alone.")
    ],
    mix: Annotated[float, Option(help="Where a shader is given none: 0 is A, and 1 is B.")] = 0.5,
    fixed: Annotated[
        bool, Option("--fixed", help="Keep this mix alone, at the cost of one texture.")
    ] = False,
    crop: CropFlag = None,
    flatten: Flatten = False,
    force: Force = False,
) -> None:
    """Make a model that turns from one texture into another. Its preview is a strip."""
    from texgen.images import image_bytes, names_image, to_image
    from texgen.models.saving import ModelOutput
    from texgen.outputs import PICTURE, Output

    first, second = _ends(inputs, crop, flatten)
    model = texgen.blend(first, second, mix, fixed=fixed)
    strip = to_image(texgen.blend_strip(first, second, fixed=fixed))
    if names_image(output):
        picture = Output(output, PICTURE, inputs=inputs, photos=model.photo_files, force=force)
        picture.write({output: image_bytes(output, strip)})
        return print(f"Wrote {output}")
    target = ModelOutput(output, model.training, inputs=inputs, force=force)
    target.write_new(target.files_of(model, strip))
    print(wrote_with_preview(output))


def _ends(inputs: list[str], crop: str | None, flatten: bool) -> list["Model"]:
    from texgen import train as training
    from texgen.images import names_image

    space, ends = inputs[:-2], inputs[-2:]
    if len(inputs) not in (2, 3) or (not space and any(map(names_image, ends))):
        raise TexgenError(
            "Give two models (a.pt b.pt), or a space and two photos (stone a.png b.png)."
        )
    if (crop or flatten) and not any(map(names_image, ends)):
        raise TexgenError("--crop and --flatten are for photos, and both of these are models.")
    return [
        training.encode(space[0], end, crop=parse_crop(crop), flatten=flatten)
        if names_image(end)
        else texgen.load(end)
        for end in ends
    ]
