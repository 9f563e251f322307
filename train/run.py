"""From a photo to a saved model."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from torch import Tensor

from texgen.base.checks import check_choice, check_seed
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import notify
from texgen.images import write_image
from texgen.maps.stacks import map_files
from texgen.models.model import Model
from texgen.models.modelfile import load, save
from texgen.train.analysis.structure import GRAINS
from texgen.train.conv.plan import ConvPlan
from texgen.train.fitting.filterfit import with_fitted_filter
from texgen.train.fitting.options import Options
from texgen.train.fitting.plan import FastPlan, PaperPlan, Plan, Setup, SmallConvPlan
from texgen.train.photos.exemplar import (
    DEFAULT_RESOLUTION,
    exemplar_digest,
    photo_record,
    read_exemplar,
)
from texgen.train.photos.framing import Crop
from texgen.train.photos.materials import learned_files, read_material
from texgen.train.runtime.devices import pick_device
from texgen.train.runtime.loop import Budget, Job, Progress, check_outputs, preview_path
from texgen.train.runtime.team import Team
from texgen.train.scoring.sheets import preview

STACK_TIME = 2  # a step on a stack costs about twice as much
METHODS: dict[str, type[Plan]] = {
    "fast": FastPlan,
    "conv-small": SmallConvPlan,
    "henzler": PaperPlan,
    "gramgan": PaperPlan,
    "conv": ConvPlan,
}


def train(
    photo: PathLike,
    output: PathLike,
    *,
    maps: Mapping[str, PathLike] | None = None,
    method: str = "fast",
    preset: str = "default",
    steps: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    grain: str = "auto",
    dims: int = 3,
    resolution: int = DEFAULT_RESOLUTION,
    crop: Crop = None,
    flatten: bool = False,
    device: str = "auto",
    weights: PathLike | None = None,
    features: str | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    axes: str | None = None,
    axis_photos: Mapping[str, PathLike] | None = None,
    turns: Mapping[str, int] | None = None,
    match_histograms: bool = False,
    search_turns: bool = False,
    force: bool = False,
    on_progress: Callable[[Progress], None] = lambda progress: None,
    on_notice: Callable[[str], None] = notify,
) -> Model:
    """Learn a texture, and write it to `output` with a preview picture beside it.

    `photo` may be a folder of maps, and `maps` adds others by name. With a normal, roughness or
    height map, the methods `fast` and `conv-small` learn a whole material.
    `crop` is (left, top, width, height) in pixels, or the share of each side to keep in the middle.
    `flatten` evens out the light. `force` replaces a finished model of another photo.
    `features` is for the method `henzler` and the paper preset of `conv`. `alpha` and `beta` are
    for `gramgan`. The options from `axes` to `search_turns` are for `conv`. Their keys are axes.
    On Ctrl-C it saves both files and raises KeyboardInterrupt; the same call then resumes.
    """
    plan = checked_plan(Options.among(locals()))
    files = map_files(photo, maps or {}, on_notice)
    return run_plan(plan, files, output, on_progress, on_notice)


def checked_plan(options: Options) -> Plan:
    """Makes every check that needs no photo."""
    check_choice("method", options.method, METHODS)
    check_choice("grain", options.grain, GRAINS)
    check_choice("number of dims", options.dims, (2, 3))
    if options.views != Options().views and not METHODS[options.method].takes_views:
        raise TexgenError("The options for axes, turns and histograms are for --method conv.")
    plan = METHODS[options.method](options)
    plan.budget.chosen(options.steps, options.seconds)
    check_seed(options.seed)
    pick_device(options.device)
    return plan


def run_plan(
    plan: Plan,
    files: Mapping[str, Path],
    output: PathLike,
    on_progress: Callable[[Progress], None],
    on_notice: Callable[[str], None],
) -> Model:
    options, files = plan.options, learned_files(files, on_notice)
    photo, framing, budget, material = files["albedo"], options.framing, plan.budget, None
    if len(files) == 1:
        exemplar = read_exemplar(photo, options.resolution, on_notice, plan.patch, framing)
    elif plan.learns_stacks:
        material = read_material(files, options.resolution, on_notice, framing)
        exemplar, budget = material.maps, Budget(None, STACK_TIME * budget.seconds)
    else:
        raise TexgenError(
            f"--method {options.method} learns colour alone. "
            "Pass just the albedo, or use --method fast."
        )
    record: dict[str, Any] = {"method": options.method, "preset": options.preset}
    record |= photo_record(photo, exemplar_digest(exemplar), framing) | {"seed": int(options.seed)}
    inputs = *files.values(), options.weights, *options.views.photos.values()
    path = check_outputs(output, record, options.force, *inputs)

    budget, team = budget.chosen(options.steps, options.seconds), Team(pick_device(options.device))
    others = {"grain": options.grain, "dims": options.dims}
    job = Job(path, budget, record, others, team, on_progress, on_notice)
    return fit_model(job, plan.set_up(job, exemplar, material), exemplar)


def fit_model(job: Job, setup: Setup, exemplar: Tensor) -> Model:
    path = job.output

    def save_model(record: dict[str, Any]) -> None:
        model = Model(setup.sampler(record["finished"]), setup.planes, exemplar.shape[2], record)
        save(with_fitted_filter(model), path)

    def save_preview() -> None:
        write_image(preview_path(path), preview(load(path), exemplar))

    replace(job, record=job.record | setup.record).run(setup.recipe, save_model, save_preview)
    return load(path)
