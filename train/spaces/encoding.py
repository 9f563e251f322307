"""From a texture space and a photo to a saved model: at once, or by adaptation."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from torch import Tensor

from texgen.base.checks import check_choice, check_seed
from texgen.base.files import PathLike
from texgen.base.notices import notify
from texgen.images import write_image
from texgen.models.library import find_space
from texgen.models.model import Model
from texgen.models.modelfile import save
from texgen.train.analysis.structure import GRAINS, find_planes
from texgen.train.fitting.plan import Setup
from texgen.train.photos.exemplar import (
    DEFAULT_RESOLUTION,
    exemplar_digest,
    photo_record,
    read_exemplar,
)
from texgen.train.photos.framing import Crop, Framing
from texgen.train.run import fit_model
from texgen.train.runtime.devices import pick_device
from texgen.train.runtime.loop import Budget, Job, Progress, check_outputs, preview_path
from texgen.train.runtime.team import Team
from texgen.train.scoring.sheets import preview
from texgen.train.spaces.space import Space, first_salt, load_space
from texgen.train.styled.batches import Batches
from texgen.train.styled.recipe import PaperRecipe, new_objective
from texgen.train.styled.styles import OwnStyle

ADAPTATION_STEPS = 500
ADAPTATION_RATE = 0.03
PAPER_ADAPTATION_RATE = 0.003  # these presets have no warm-up, decay or clipping


def encode(
    space: PathLike,
    photo: PathLike,
    output: PathLike | None = None,
    *,
    resolution: int = DEFAULT_RESOLUTION,
    crop: Crop = None,
    flatten: bool = False,
    force: bool = False,
    on_notice: Callable[[str], None] = notify,
) -> Model:
    """The space's texture for a photo, with no training. `output` gets it, and a preview.

    The options are as in `train`.
    """
    opened = load_space(space)
    exemplar, record = _read(opened, space, photo, resolution, Framing(crop, flatten), on_notice)
    inputs = photo, find_space(space)
    path = None if output is None else check_outputs(output, record, force, *inputs)
    model = replace(
        opened.model(opened.style_of(exemplar), exemplar),
        training=record | {"steps": 0, "finished": True},
        file_name=path.name if path else "",
    )
    if path:
        save(model, path)
        write_image(preview_path(path), preview(model, exemplar))
    return model


def adapt(
    space: PathLike,
    photo: PathLike,
    output: PathLike,
    *,
    steps: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    grain: str = "auto",
    resolution: int = DEFAULT_RESOLUTION,
    crop: Crop = None,
    flatten: bool = False,
    force: bool = False,
    device: str = "auto",
    weights: PathLike | None = None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
    on_notice: Callable[[str], None] = notify,
) -> Model:
    """Encode a photo, then tune only the transforms, scales, biases and noise matrices.

    The loss is the space's style loss, with its critic frozen. The options and Ctrl-C work as in
    `train`.
    """
    check_choice("grain", grain, GRAINS)
    budget = Budget(ADAPTATION_STEPS).chosen(steps, seconds)
    seed, team, opened = check_seed(seed), Team(pick_device(device)), load_space(space)
    painter, design, dims = opened.painter, opened.design, opened.painter.layout.dims
    exemplar, record = _read(opened, space, photo, resolution, Framing(crop, flatten), on_notice)
    path = check_outputs(output, record, force, photo, find_space(space), weights)
    planes = find_planes(exemplar, design.method, grain, dims, on_notice)

    style = opened.style_of(exemplar)
    palette = painter.fitted_palette(style, exemplar)
    options = {"grain": grain, "start": opened.model(style, exemplar).digest}
    painter.style = OwnStyle.adaptable(style, design.widths)
    painter.layers.requires_grad_(False)
    batches = Batches([exemplar], design, planes, dims, seed)
    batches.palettes = [palette]
    objective = new_objective(batches, opened.critics, weights, team, frozen=True)
    rate = ADAPTATION_RATE if design.quick else PAPER_ADAPTATION_RATE
    recipe = PaperRecipe(painter, batches, objective, team, rate)

    job = Job(path, budget, record | {"seed": seed}, options, team, on_progress, on_notice)
    setup = Setup(recipe, lambda _: recipe.sampler(first_salt(exemplar)), planes)
    return fit_model(job, setup, exemplar)


def _read(
    opened: Space,
    space: PathLike,
    photo: PathLike,
    resolution: int,
    framing: Framing,
    on_notice: Callable[[str], None],
) -> tuple[Tensor, dict[str, Any]]:
    """The exemplar, and the training record."""
    exemplar = read_exemplar(photo, resolution, on_notice, opened.design.patch, framing)
    record = {"method": opened.design.method, "space": Path(space).name}
    return exemplar, record | photo_record(photo, exemplar_digest(exemplar), framing)
