"""From a texture space and a photo to a saved model: at once, or by adaptation."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from torch import Tensor

from texgen.base.checks import check_choice
from texgen.base.files import PathLike
from texgen.base.notices import Listener, notify, relays_notices
from texgen.models.library import find_model
from texgen.models.model import Model
from texgen.models.saving import ModelOutput, saved_controls
from texgen.options.training import (
    AdaptOptions,
    PhotoOptions,
)
from texgen.train.analysis.planes import GRAINS, find_planes
from texgen.train.fitting.plan import Setup, fit_model
from texgen.train.photos.exemplar import exemplar_digest, photo_record, read_exemplar
from texgen.train.photos.framing import Framing
from texgen.train.runtime.devices import pick_device
from texgen.train.runtime.distributed import ProcessGroup
from texgen.train.runtime.loop import Job
from texgen.train.runtime.progress import Budget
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
    on_notice: Listener = notify,
    **keywords: Any,
) -> Model:
    """The space's texture for a photo, with no training. `output` gets it, and a preview.

    The keywords are the fields of `PhotoOptions`.
    """
    options, opened = PhotoOptions(**keywords), load_space(space)
    exemplar, record = _read(opened, space, photo, Framing.of(options))
    inputs = photo, find_model(space, "space")
    model = replace(
        opened.model(opened.style_of(exemplar), exemplar),
        training=record | {"steps": 0, "finished": True},
        file_name="" if output is None else Path(output).name,
    )
    if output is not None:
        target = ModelOutput(output, record, inputs=inputs, force=options.force)
        target.write_new(target.files_of(model, preview(model, exemplar)))
        return model.shaped(saved_controls(target.path))
    return model


@relays_notices
def adapt(
    space: PathLike,
    photo: PathLike,
    output: PathLike,
    *,
    on_notice: Listener = notify,
    **keywords: Any,
) -> Model:
    """Encode a photo, then tune only the transforms, scales, biases and noise matrices.

    The loss is the space's style loss, with its critic frozen. The keywords are the fields of
    `AdaptOptions`. Ctrl-C works as in `train`.
    """
    options = AdaptOptions(**keywords)
    check_choice("grain", grain := options.grain, GRAINS)
    group, opened = ProcessGroup(pick_device(options.device)), load_space(space)
    network, design, dims = opened.network, opened.design, opened.network.layout.dims
    exemplar, record = _read(opened, space, photo, Framing.of(options))
    inputs = photo, find_model(space, "space"), options.weights
    target = ModelOutput(output, record, inputs=inputs, force=options.force)
    target.check()
    planes = find_planes(exemplar, design.method, grain, dims)
    style = opened.style_of(exemplar, planes)
    settings = {"grain": grain, "start": opened.model(style, exemplar).digest}
    tuning = replace(design, rate=design.rules.adaptation_rate, critic_rate=0, alpha=0, beta=1)
    batches = Batches([exemplar], tuning, [planes], dims, options.seed)
    batches.palettes = [network.fitted_palette(style, exemplar)]
    network.style = OwnStyle.adaptable(style, design.widths)
    network.layers.requires_grad_(False)
    recipe = PaperRecipe(network, batches, opened.critics, options.weights, group)
    job = Job(target, options, Budget(ADAPTATION_STEPS), record | {"seed": options.seed}, settings)
    setup = Setup(recipe, lambda _: recipe.sampler(first_salt(exemplar)), planes)
    return fit_model(job, setup, exemplar.shape[2], lambda model: preview(model, exemplar))


def _read(
    opened: Space, space: PathLike, photo: PathLike, framing: Framing
) -> tuple[Tensor, dict[str, Any]]:
    """The exemplar, and the training record."""
    exemplar = read_exemplar(photo, framing, opened.design.patch)
    record = {"method": opened.design.method, "space": Path(space).name}
    return exemplar, record | photo_record(photo, exemplar_digest(exemplar), framing)
