"""Scores a model against its exemplar."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Generator, Tensor

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import ignore, notices_to
from texgen.controls.values import UNCHANGED
from texgen.images import image_bytes, image_format, read_image
from texgen.models.model import Model
from texgen.outputs import PICTURE, Output
from texgen.train.analysis.slicing import oblique_frames, random_frames
from texgen.train.backbones.resnet import RESNET50, load_trunk
from texgen.train.photos.exemplar import as_image, file_digest, resized
from texgen.train.photos.framing import MIN_SIDE, WHOLE, Framing
from texgen.train.scoring import metrics, sheets
from texgen.train.scoring.frechet import FrechetDistance, own_crops
from texgen.train.scoring.hextiling import hex_tiling

STRUCTURE_CUTS = 4  # fixed, because more of them pool to a lower score


@dataclass(frozen=True)
class Scores:
    """See docs/benchmarks.md. Lower is better, except that diversity should be near 1."""

    frechet: float
    classical_frechet: float
    ratio: float
    spectrum_error_db: float
    colour_error: float
    diversity: float
    structure: float = math.nan
    structure_oblique: float | None = None  # only a solid of single points has such cuts
    structure_hex_tiling: float = math.nan
    structure_photo: float = math.nan


def evaluate(
    model: Model,
    exemplar: PathLike,
    *,
    slices: int = 8,
    sheet: PathLike | None = None,
    weights: PathLike | None = None,
    force: bool = False,
) -> Scores:
    """Score random trained planes, each under its own seed. `sheet` gets a comparison picture."""
    if slices < 2:
        raise TexgenError(f"{slices} slices are too few. Use at least 2.")
    model = model.shaped(UNCHANGED)
    if sheet:
        image_format(sheet)
        inputs = exemplar, weights, model.source
        output = Output(sheet, PICTURE, inputs=inputs, photos=model.photo_files, force=force)
        output.check()
    with notices_to(ignore):  # training has given them
        photo = at_model_scale(exemplar, model)
    shape = tuple(photo.shape[1:])
    trunk = load_trunk(RESNET50, weights)
    distance = FrechetDistance(trunk, photo)
    structure = distance.pooled

    generator = Generator().manual_seed(0)
    frames = random_frames(model.planes, model.dims, slices, generator)
    ours = torch.stack([sheets.cut(model, f, shape, s, generator) for s, f in enumerate(frames)])
    classical = torch.stack([metrics.classical_noise(photo, generator) for _ in range(4)])
    one_place = [
        sheets.cut(model, frames[0], shape, seed, Generator().manual_seed(0)) for seed in range(4)
    ]
    frechet, classical_frechet = distance.each(ours), distance.each(classical)
    front, oblique = structure_cuts(model, shape)
    tiled = hex_tilings(photo)
    if sheet:
        top = [("photo", photo), ("hex-tiling", tiled[0]), ("classical noise", classical[0])]
        last = (
            ("texgen, another seed", front[1])
            if oblique is None
            else ("texgen, oblique cut", oblique[1])
        )
        bottom = [("texgen, front cut", front[0]), ("texgen, another cut", ours[1]), last]
        rows = [[(caption, as_image(image)) for caption, image in row] for row in (top, bottom)]
        output.write({output.path: image_bytes(output.path, sheets.sheet(rows))})
    return Scores(
        frechet,
        classical_frechet,
        frechet / max(classical_frechet, 1e-9),
        metrics.spectrum_error_db(ours, photo),
        metrics.colour_error(ours, photo, generator),
        metrics.diversity(torch.stack(one_place)),
        structure(front),
        None if oblique is None else structure(oblique),
        structure(tiled),
        structure(own_crops(photo)),
    )


def structure_cuts(model: Model, shape: tuple[int, ...]) -> tuple[Tensor, Tensor | None]:
    """The photo's own cut under several seeds, and cuts that face a cube's corners."""
    front = torch.tensor(model.planes.frames[0]).float()
    middle = front.sum(0) / 2

    def cuts(frames: Iterable[Tensor]) -> Tensor:
        return torch.stack(
            [sheets.cut_at(model, f, shape, s, middle) for s, f in enumerate(frames)]
        )

    solid = model.dims == 3 and not model.sampler.has_voxels
    return cuts([front] * STRUCTURE_CUTS), cuts(oblique_frames(model.planes)) if solid else None


def hex_tilings(photo: Tensor) -> Tensor:
    generator = Generator().manual_seed(0)
    return torch.stack([hex_tiling(photo, generator) for _ in range(STRUCTURE_CUTS)])


def at_model_scale(path: PathLike, model: Model) -> Tensor:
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
