"""From a texture space and a photo to a saved model: at once, or by adaptation."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from torch import Tensor

from texgen.base.checks import check_choice
from texgen.base.files import PathLike
from texgen.base.notices import Listener, ignore, notify, relays_notices
from texgen.images.cropping import Crop
from texgen.models.library import find_model
from texgen.models.model import Model
from texgen.models.saving import ModelOutput, saved_controls
from texgen.train.analysis.planes import GRAINS, find_planes
from texgen.train.fitting.plan import Setup, fit_model
from texgen.train.photos.exemplar import exemplar_digest, photo_record, read_exemplar
from texgen.train.photos.framing import DEFAULT_RESOLUTION, Framing
from texgen.train.runtime.loop import Job
from texgen.train.runtime.options import Budget, Progress, RunOptions
from texgen.train.scoring.sheets import preview
from texgen.train.spaces.space import Space, first_salt, load_space
from texgen.train.styled.batches import Batches
from texgen.train.styled.recipe import PaperRecipe
from texgen.train.styled.styles import OwnStyle

ADAPTATION_STEPS = 500


@relays_notices
def encode(
    space: PathLike,
    photo: PathLike,
    output: PathLike | None = None,
    *,
    resolution: int = DEFAULT_RESOLUTION,
    crop: Crop = None,
    flatten: bool = False,
    force: bool = False,
    on_notice: Listener = notify,
) -> Model:
    """The space's texture for a photo, with no training. `output` gets it, and a preview.

    The options are as in `train`.
    """
    opened = load_space(space)
    exemplar, record = _read(opened, space, photo, Framing(crop, flatten, resolution))
    inputs = photo, find_model(space, "space")
    model = replace(
        opened.model(opened.style_of(exemplar), exemplar),
        training=record | {"steps": 0, "finished": True},
        file_name="" if output is None else Path(output).name,
    )
    if output is not None:
        target = ModelOutput(output, record, inputs=inputs, force=force)
        target.write_new(target.files_of(model, preview(model, exemplar)))
        return model.shaped(saved_controls(target.path))
    return model


@relays_notices
def adapt(  # noqa: PLR0913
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
    on_progress: Callable[[Progress], None] = ignore,
    on_notice: Listener = notify,
) -> Model:
    """Encode a photo, then tune only the transforms, scales, biases and noise matrices.

    The loss is the space's style loss, with its critic frozen. The options and Ctrl-C work as in
    `train`.
    """
    check_choice("grain", grain, GRAINS)
    run, opened = RunOptions(steps, seconds, seed, device, force, on_progress), load_space(space)
    painter, design, dims = opened.painter, opened.design, opened.painter.layout.dims
    exemplar, record = _read(opened, space, photo, Framing(crop, flatten, resolution))
    inputs = photo, find_model(space, "space"), weights
    target = ModelOutput(output, record, inputs=inputs, force=force)
    target.check()
    planes = find_planes(exemplar, design.method, grain, dims)
    style = opened.style_of(exemplar, planes)
    settings = {"grain": grain, "start": opened.model(style, exemplar).digest}
    tuning = replace(design, rate=design.rules.adaptation_rate, critic_rate=0, alpha=0, beta=1)
    batches = Batches([exemplar], tuning, [planes], dims, run.seed)
    batches.palettes = [painter.fitted_palette(style, exemplar)]
    painter.style = OwnStyle.adaptable(style, design.widths)
    painter.layers.requires_grad_(False)
    recipe = PaperRecipe(painter, batches, opened.critics, weights, run.team)
    job = Job(target, run, Budget(ADAPTATION_STEPS), record | {"seed": run.seed}, settings)
    setup = Setup(recipe, lambda _: recipe.sampler(first_salt(exemplar)), planes)
    return fit_model(job, setup, exemplar.shape[2], lambda model: preview(model, exemplar))


def _read(
    opened: Space, space: PathLike, photo: PathLike, framing: Framing
) -> tuple[Tensor, dict[str, Any]]:
    """The exemplar, and the training record."""
    exemplar = read_exemplar(photo, framing, opened.design.patch)
    record = {"method": opened.design.method, "space": Path(space).name}
    return exemplar, record | photo_record(photo, exemplar_digest(exemplar), framing)
