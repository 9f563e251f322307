"""Says what `train` would do with a photo, and draws the other choices."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PIL import Image
from torch import Tensor

from texgen.base.archives import on_disk
from texgen.base.files import PathLike
from texgen.base.notices import ignore, notices_to
from texgen.images import image_bytes, image_format
from texgen.images.cropping import Crop
from texgen.maps.finding import map_files
from texgen.maps.stacks import Stack
from texgen.models.model import Model
from texgen.options.choices import split_structure
from texgen.options.training import TrainOptions
from texgen.outputs import PICTURE, Output
from texgen.train.deciding import as_recognised, framed, method_for, verdict
from texgen.train.fast.plan import FastPlan
from texgen.train.fast.racing import head_start
from texgen.train.photos.exemplar import as_image
from texgen.train.photos.framing import Framing
from texgen.train.recognition.recogniser import recognise
from texgen.train.run import maps_used
from texgen.train.runtime.workers import one_thread_each
from texgen.train.scoring.sheets import cut_cube
from texgen.train.structures.choosing import ranked_structures, rivals
from texgen.train.surfaces.plan import joined
from texgen.train.surfaces.scattering import scattered

SHOWN_STRUCTURES = 3
CUBE_SIDE, DRAWN_SIDE = 192, 384
CUBE_STEPS = 20
DIGITS = 3


@dataclass(frozen=True)
class Inspection:
    """`structure` is the one that `fast` would draw, also if the `method` is `surface`."""

    method: str
    structure: str
    mixed_with: str | None
    material: str
    probabilities: dict[str, float]  # of a solid and a skin, and of each structure
    materials: dict[str, float]
    raced: list[str]  # the structures that `fast` would try
    choices: list[str]  # the likeliest structures and `surface`, in the order of their cubes
    framing: dict[str, Any]  # any crop, tilt and flattening
    notices: list[str]

    def __str__(self) -> str:
        shares = {x: p for x, p in self.probabilities.items() if x not in ("solid", "skin")}
        likely = ", ".join(f"{name} {share:.0%}" for name, share in shares.items() if share >= 0.05)
        verb = "race" if len(self.raced) > 1 else "draw"
        drawn = f"Structures: {likely}. --method fast would {verb} {', '.join(self.raced)}."
        return "\n".join([*self.notices, drawn])


def inspect(
    photo: PathLike, *, crop: Crop = None, picture: PathLike | None = None, force: bool = False
) -> Inspection:
    """What the photo shows, and what `train` would do with it by default.

    `picture` gets a row of cut cubes, one for each of the `choices`, after a few steps each.
    """
    asked = TrainOptions(crop=crop)
    with notices_to(ignore):
        sources = map_files(photo, {}, dict.fromkeys(maps_used(asked)))
    if picture:
        image_format(picture)
        inputs = [on_disk(source.file) for source in sources.values()]
        (output := Output(picture, PICTURE, inputs=inputs, force=force)).check()
    framing, whole = framed(Framing.of(asked), sources)
    seen = recognise(exemplar := as_recognised(whole, framing, sources))
    ranked = ranked_structures(seen, exemplar, "auto")
    raced = list(rivals(ranked))
    choices = list(dict.fromkeys([*raced, *ranked]))[:SHOWN_STRUCTURES]
    choices.insert(0 if seen.is_skin else len(choices), "surface")
    if picture:
        output.write({output.path: image_bytes(picture, _cubes(choices, exemplar, asked))})
    main, extra = split_structure(next(iter(ranked)))
    shares = {split_structure(name)[0]: share for name, share in ranked.items()}
    return Inspection(
        method_for(seen),
        main,
        extra or None,
        seen.material,
        _rounded({"solid": 1 - seen.skin, "skin": seen.skin} | shares),
        _rounded(seen.materials),
        raced,
        choices,
        framing.record,
        [*framing.changes_from(Framing.of(asked)), verdict(seen)],
    )


def _rounded(shares: dict[str, float]) -> dict[str, float]:
    return {name: round(share, DIGITS) for name, share in shares.items()}


def _cubes(choices: list[str], exemplar: Tensor, asked: TrainOptions) -> Image.Image:
    plan, texels = FastPlan(replace(asked, method="fast")), exemplar.shape[2]
    row = Image.new("RGB", (CUBE_SIDE * len(choices), CUBE_SIDE))
    with notices_to(ignore), one_thread_each():
        for place, choice in enumerate(choices):
            if choice == "surface":
                tile = joined(Stack({"albedo": np.array(as_image(exemplar))}))
                model = Model(scattered(tile, texels), texels=texels)
            else:
                model = head_start(plan.recipe(choice, exemplar), texels, CUBE_STEPS)
            cube = cut_cube(model, DRAWN_SIDE).reduce(DRAWN_SIDE // CUBE_SIDE)
            row.paste(cube, (CUBE_SIDE * place, 0))
    return row
