"""From a folder of photos to a saved texture space."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import torch
from PIL import Image
from torch import Tensor

from texgen.base.checks import check_choice, check_range, check_seed
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.networks import seeded
from texgen.base.notices import notify
from texgen.images import pictures_in, to_image, write_image
from texgen.train.analysis.structure import GRAINS, planes_of
from texgen.train.photos.exemplar import (
    DEFAULT_RESOLUTION,
    as_image,
    exemplar_digest,
    file_digest,
    read_photo,
    reduced,
)
from texgen.train.photos.framing import Crop, Framing
from texgen.train.runtime.loop import Budget, Job, Progress, check_outputs, preview_path
from texgen.train.runtime.team import joined_team
from texgen.train.scoring.sheets import sheet
from texgen.train.spaces.space import Space, load_space, save_space
from texgen.train.styled.batches import Batches
from texgen.train.styled.designs import SPACE_DESIGNS, chosen_design
from texgen.train.styled.encoders import PoolingEncoder
from texgen.train.styled.recipe import PaperRecipe, new_objective

CALIBRATION_BATCHES = 48
PREVIEW_PHOTOS = 6
PREVIEW_SIDE = 256


def train_space(
    folder: PathLike,
    output: PathLike,
    *,
    method: str = "henzler",
    preset: str = "default",
    steps: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    hold_out: int = 0,
    grain: str = "none",
    dims: int = 3,
    resolution: int = DEFAULT_RESOLUTION,
    crop: Crop = None,
    flatten: bool = False,
    device: str = "auto",
    weights: PathLike | None = None,
    features: str | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    force: bool = False,
    on_progress: Callable[[Progress], None] = lambda progress: None,
    on_notice: Callable[[str], None] = notify,
) -> None:
    """Learn a space, and write it to `output` with a preview picture beside it.

    `hold_out` photos, evenly spaced by name, are left out. The rest works as in `train`.
    Under torchrun, each rank adds a batch to every step, and rank 0 writes the files.
    """
    design = chosen_design(SPACE_DESIGNS, method, preset, features, alpha, beta)
    if design.beta == 0:
        raise TexgenError("With --beta 0 nothing ties a texture to its photo. Use more than 0.")
    grains = {name: planes for name, planes in GRAINS.items() if planes}
    check_choice("grain for a space", grain, grains)
    check_choice("number of dims", dims, (2, 3))
    planes, seed = planes_of(method, grains[grain]), check_seed(seed)
    budget = Budget(None, design.seconds).chosen(steps, seconds)
    paths, held_out = split_photos(Path(folder), hold_out)
    framing = Framing(crop, flatten)

    with joined_team(device) as team:
        reductions: list[str] = []
        notices = on_notice if team.leads else lambda notice: None
        photos = {}
        for file in (*held_out, *paths):
            levels = read_photo(file, notices, design.patch, framing)
            photos[file.name] = reduced(levels, resolution, reductions.append, design.patch)
        if reductions:
            notices(f"Reducing {len(reductions)} photos to {resolution} px, by --resolution.")
        trained_on = [photos[file.name] for file in paths]
        digest = hashlib.sha256("".join(map(exemplar_digest, trained_on)).encode())
        record = {
            "method": method,
            "preset": preset,
            "photos": len(paths),
            "photos_digest": digest.hexdigest()[:16],
            "file_digest": file_digest(*sorted(paths + held_out)),
            "held_out": [file.name for file in held_out],
            "seed": seed,
        }
        record |= framing.record | design.loss_record()
        path = Path(output)
        if team.leads:
            check_outputs(output, record, force, *paths, *held_out, weights)

        with seeded(seed):
            space = Space.untrained(design, dims, planes)
        batches = Batches(trained_on, design, planes, dims, seed)
        samples = (batches.draw(n, torch.device("cpu")) for n in range(CALIBRATION_BATCHES))
        if design.quick and isinstance(space.style.encoder, PoolingEncoder):
            space.style.encoder.calibrate(batch.palette.whiten(batch.real) for batch in samples)
        objective = new_objective(batches, space.critics, weights, team)
        Job(path, budget, record, {"grain": grain, "dims": dims}, team, on_progress, on_notice).run(
            PaperRecipe(space.painter, batches, objective, team),
            lambda training: save_space(replace(space, training=training), path),
            lambda: write_image(preview_path(path), _preview(load_space(path), photos)),
        )


def split_photos(folder: Path, hold_out: int) -> tuple[list[Path], list[Path]]:
    """The photos to train on, and those held out."""
    paths = pictures_in(folder)
    if len(paths) < 2:
        raise TexgenError(
            f"A space needs at least two photos, and {folder} has {len(paths)}. "
            "For one, use `texgen train`."
        )
    check_range("number held out", hold_out, 0, len(paths) - 2)
    held_out = [paths[(2 * index + 1) * len(paths) // (2 * hold_out)] for index in range(hold_out)]
    return [path for path in paths if path not in held_out], held_out


def _preview(space: Space, photos: dict[str, Tensor]) -> Image.Image:
    top, bottom = [], []
    for name, photo in list(photos.items())[:PREVIEW_PHOTOS]:
        top.append((name, as_image(photo[:, :PREVIEW_SIDE, :PREVIEW_SIDE])))
        caption = "encoded, held out" if name in space.training["held_out"] else "encoded"
        model = space.model(space.style_of(photo), photo)
        bottom.append((caption, to_image(model.slice(PREVIEW_SIDE))))
    return sheet([top, bottom])
