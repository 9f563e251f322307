"""From a folder of photos to a saved texture space."""

from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import torch
from PIL import Image
from torch import Tensor

from texgen.base.checks import check_choice, check_range
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, digest_of
from texgen.base.networks import seeded
from texgen.base.notices import Listener, ignore, log, notices_to, notify, relays_notices
from texgen.images import image_bytes, pictures_in, to_image
from texgen.models.modelfile import content_bytes
from texgen.models.saving import ModelOutput
from texgen.options.training import (
    SpaceOptions,
)
from texgen.outputs import Files
from texgen.train.analysis.planes import GRAINS, planes_of
from texgen.train.photos.exemplar import as_image, exemplar_digest, file_digest, read_photo, reduced
from texgen.train.photos.framing import Framing
from texgen.train.runtime.distributed import process_group
from texgen.train.runtime.loop import Job
from texgen.train.scoring.sheets import sheet
from texgen.train.spaces.space import Space, space_content, space_of
from texgen.train.spaces.variants import with_variants
from texgen.train.styled.batches import Batches
from texgen.train.styled.designs import SPACE_DESIGNS, chosen_design
from texgen.train.styled.encoders import PoolingEncoder
from texgen.train.styled.recipe import PaperRecipe

PREVIEW_PHOTOS = 6
PREVIEW_SIDE = 256


@relays_notices
def train_space(
    folder: PathLike, output: PathLike, *, on_notice: Listener = notify, **keywords: Any
) -> None:
    """Learn a space, and write it to `output` with a preview picture beside it.

    The keywords are the fields of `SpaceOptions`. The photos held out are evenly spaced by name.
    Under torchrun, each rank adds a batch to every step, and rank 0 writes the files.
    """
    options = SpaceOptions(**keywords)
    method, grain, dims, weights = options.method, options.grain, options.dims, options.weights
    design = chosen_design(SPACE_DESIGNS, options)
    if design.beta == 0:
        raise TexgenError("With --beta 0 nothing ties a texture to its photo. Use more than 0.")
    grains = {name: planes for name, planes in GRAINS.items() if planes}
    check_choice("grain for a space", grain, grains)
    paths, held_out = split_photos(Path(folder), options.hold_out)
    framing, planes = Framing.of(options), planes_of(method, grains[grain])
    with process_group(options.device) as group, notices_to(on_notice if group.is_main else ignore):
        photos = _read_all([*held_out, *paths], framing, design.patch)
        trained_on = [photos[file.name] for file in paths]
        record = {
            "method": method,
            "preset": options.preset,
            "photos": len(paths),
            "photos_digest": digest_of(exemplar_digest(x).encode() for x in trained_on),
            "file_digest": file_digest(*sorted(paths + held_out)),
            "held_out": [file.name for file in held_out],
            "seed": options.seed,
        }
        record |= framing.record | design.loss_record()
        target = ModelOutput(
            output, record, inputs=[*paths, *held_out, weights], force=options.force
        )
        if group.is_main:
            target.check()
        with seeded(options.seed):
            space = Space.untrained(design, dims, planes)
        varied = trained_on
        if design.rules.variants:
            varied = with_variants(trained_on, design.rules.variants, design.patch, options.seed)
        batches = Batches(varied, design, [*map(space.planes_for, varied)], dims, options.seed)
        encoder = cast(PoolingEncoder, space.style.encoder)
        if design.measures:
            encoder.calibrate(batches.measures)
        elif count := design.rules.calibration_batches:
            samples = (batches.draw(number, torch.device("cpu")) for number in range(count))
            encoder.calibrate(batch.shown for batch in samples)

        def files(training: dict[str, Any], with_preview: bool) -> Files:
            learned = space.summary(trained_on)
            content = space_content(replace(space, training=training, learned=learned))
            made = {target.path: content_bytes(content)}
            if with_preview:
                picture = _preview(space_of(content), photos)
                made[target.preview] = image_bytes(target.preview, picture)
            return made

        job = Job(target, options, design.budget, record, {"grain": grain, "dims": dims}, group)
        # The recipe must not outlive the group: freed later, it can deadlock with gloo's threads.
        job.run(PaperRecipe(space.network, batches, space.critics, weights, group), files)


def _read_all(files: list[Path], framing: Framing, patch: int) -> dict[str, Tensor]:
    photos, reductions = {}, list[str]()
    for file in files:
        levels = read_photo(file, framing, patch)
        with notices_to(reductions.append):
            photos[file.name] = reduced(levels, framing.resolution, patch)
    if reductions:
        log.info(f"Reducing {len(reductions)} photos to {framing.resolution} px, by --resolution.")
    return photos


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
