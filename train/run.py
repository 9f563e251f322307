"""From a photo to a saved model."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from texgen.base.archives import on_disk
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import Listener, log, notify, relays_notices
from texgen.controls.values import Controls
from texgen.maps.finding import is_collection, map_files
from texgen.maps.sources import Sources, report_sources
from texgen.models.model import PHOTO_FILES, Model
from texgen.models.saving import ModelOutput
from texgen.options.training import TrainOptions
from texgen.train.conv.plan import ConvPlan
from texgen.train.deciding import decided, verdict
from texgen.train.fast.plan import FastPlan
from texgen.train.fitting.plan import Plan, fit_model
from texgen.train.photos.exemplar import (
    check_resolution,
    exemplar_digest,
    file_digest,
    map_digests,
    photo_record,
)
from texgen.train.photos.framing import MIN_SIDE, Framing
from texgen.train.photos.materials import LEARNED_MAPS
from texgen.train.runtime.devices import pick_device
from texgen.train.runtime.loop import Job
from texgen.train.runtime.workers import one_thread_each
from texgen.train.scoring.sheets import preview
from texgen.train.styled.plan import PaperPlan
from texgen.train.surfaces.plan import SurfacePlan

PLANS: dict[str, type[Plan]] = {
    "fast": FastPlan,
    "conv-small": FastPlan,
    "henzler": PaperPlan,
    "gramgan": PaperPlan,
    "conv": ConvPlan,
    "surface": SurfacePlan,
}


@relays_notices
def train(
    photo: PathLike, output: PathLike, *, on_notice: Listener = notify, **keywords: Any
) -> Model:
    """Learn a texture, and write it to `output` with a preview picture beside it.

    The keywords are the fields of `TrainOptions`. `photo` may be a folder or a zip of maps, or a
    `tile.pt` to scatter. A model that is there hands on its controls, and is kept as
    NAME.previous.pt. On Ctrl-C it saves and raises KeyboardInterrupt; the same call then resumes.
    """
    options = checked(TrainOptions(**keywords))
    used = maps_used(options)
    sources: Sources = map_files(photo, options.given_maps, dict.fromkeys(LEARNED_MAPS + used))
    if len(used) == 1:
        sources = _colour_alone(sources, options.method)
    return run_options(options, sources, output, reports=is_collection(photo))


def checked(options: TrainOptions) -> TrainOptions:
    """After every check that needs no photo."""
    pick_device(options.device)
    check_resolution(options.resolution, MIN_SIDE)
    if options.method == "auto" and options.needs_fast:
        options = replace(options, method="fast")
    method = options.method.replace("auto", "fast")
    PLANS[method](replace(options, method=method))
    return options


def maps_used(options: TrainOptions) -> tuple[str, ...]:
    """A surface holds all that `fast` learns, and more."""
    return PLANS[options.method.replace("auto", "surface")].maps


def run_options(
    asked: TrainOptions,
    sources: Sources,
    output: PathLike,
    reports: bool = False,
    any_photo: bool = False,
) -> Model:
    """`reports` names even a single source. `any_photo` lets another photo's model be replaced."""
    photo, (method, framing, seen) = sources["albedo"].file, decided(asked, sources)
    plan = PLANS[method](options := replace(asked, method=method), framing, seen=seen)
    exemplar, material = plan.read({name: x for name, x in sources.items() if name in plan.maps})
    record = asked.record | photo_record(photo, exemplar_digest(exemplar), framing)
    record["method"] = options.method
    if is_stack := len(sources) > 1:
        record["maps"] = map_digests(sources)
    if others := [*(options.axis_photos or {}).values()]:
        record[PHOTO_FILES] = [file_digest(x) for x in map(Path, others) if x.is_file()]
    inputs = [*(on_disk(source.file) for source in sources.values()), *others, options.weights]
    target = ModelOutput(output, record, inputs=inputs, force=options.force, any_photo=any_photo)
    target.check()
    if reports or is_stack:
        report_sources(sources)
    for notice in framing.changes_from(Framing.of(asked)):
        log.info(notice)
    if seen:
        log.info(verdict(seen))
    if unused := [name for name in sources if name not in plan.maps]:
        log.info(f"--method {options.method} leaves out these maps: {', '.join(unused)}.")
    with plan.resources, one_thread_each() if plan.shares_work else nullcontext():
        setup = replace(plan.set_up(exemplar, material), controls=Controls(width=options.width))
        job = Job(target, options, plan.budget, record, setup.settings)
        return fit_model(job, setup, exemplar.shape[2], lambda model: preview(model, exemplar))


def _colour_alone(sources: Sources, method: str) -> Sources:
    """A map that was only made from another, such as gloss, is left out without complaint."""
    albedo = sources["albedo"]
    if any(source != albedo and not source.is_derived for source in sources.values()):
        raise TexgenError(
            f"--method {method} learns colour alone. "
            f"Pass just the albedo, {albedo.file}, or use --method fast."
        )
    return {"albedo": albedo}
