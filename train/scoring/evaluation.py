"""Scores a model against its exemplar."""

from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Generator

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, check_output
from texgen.base.notices import ignore, notices_to
from texgen.images import image_format, read_image, write_image
from texgen.models.model import Model
from texgen.train.analysis.slicing import random_frames
from texgen.train.backbones.resnet import RESNET50, load_trunk
from texgen.train.photos.exemplar import as_image, file_digest, resized
from texgen.train.photos.framing import MIN_SIDE, WHOLE, Framing
from texgen.train.scoring import metrics, sheets


@dataclass(frozen=True)
class Scores:
    """See docs/benchmarks.md. Lower is better, except that diversity should be near 1."""

    frechet: float
    classical_frechet: float
    ratio: float
    spectrum_error_db: float
    colour_error: float
    diversity: float


def evaluate(
    model: Model,
    exemplar: PathLike,
    *,
    slices: int = 8,
    sheet: PathLike | None = None,
    weights: PathLike | None = None,
) -> Scores:
    """Score random trained planes, each under its own seed. `sheet` gets a comparison picture."""
    if slices < 2:
        raise TexgenError(f"{slices} slices are too few. Use at least 2.")
    if sheet:
        image_format(sheet)
        check_output(sheet, exemplar, weights, model.source)
    with notices_to(ignore):  # training has given them
        photo = _at_model_scale(exemplar, model)
    shape = tuple(photo.shape[1:])
    distance = metrics.FrechetDistance(load_trunk(RESNET50, weights), photo)

    generator = Generator().manual_seed(0)
    frames = random_frames(model.planes, model.dims, slices, generator)
    ours = torch.stack([sheets.cut(model, f, shape, s, generator) for s, f in enumerate(frames)])
    classical = torch.stack([metrics.classical_noise(photo, generator) for _ in range(4)])
    one_place = [
        sheets.cut(model, frames[0], shape, seed, Generator().manual_seed(0)) for seed in range(4)
    ]
    frechet, classical_frechet = distance(ours), distance(classical)
    if sheet:
        top = [("photo", photo), ("classical noise", classical[0]), ("texgen, slice 1", ours[0])]
        bottom = [(f"texgen, slice {n}", image) for n, image in enumerate(ours[1:4], 2)]
        rows = [[(caption, as_image(image)) for caption, image in row] for row in (top, bottom)]
        write_image(sheet, sheets.sheet(rows))
    return Scores(
        frechet,
        classical_frechet,
        frechet / max(classical_frechet, 1e-9),
        metrics.spectrum_error_db(ours, photo),
        metrics.colour_error(ours, photo, generator),
        metrics.diversity(torch.stack(one_place)),
    )


def _at_model_scale(path: PathLike, model: Model) -> torch.Tensor:
    """Cropped and flattened as in training, if it is that photo."""
    record = model.training
    levels = read_image(path)
    known = Path(path).stem == Path(str(record.get("photo"))).stem
    known = known or file_digest(path) == record.get("file_digest")
    framing = Framing.recorded(record) if known else WHOLE
    levels = framing.applied({"albedo": levels}, path, MIN_SIDE // 2)["albedo"]
    size = (model.texels, round(levels.shape[0] * model.texels / levels.shape[1]))
    if size[1] < MIN_SIDE // 2:
        raise TexgenError(
            f"{path} is too narrow to compare with. Pass the photo that was trained on."
        )
    return resized(levels, size)
