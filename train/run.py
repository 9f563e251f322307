"""From a photo to a saved model."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from texgen.base.archives import on_disk
from texgen.base.checks import check_choice
from texgen.base.choices import METHODS
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import Listener, ignore, log, notify, relays_notices
from texgen.images.cropping import Crop
from texgen.maps.finding import is_collection, map_files
from texgen.maps.sources import Sources, report_sources
from texgen.models.model import PHOTO_FILES, Model
from texgen.models.saving import ModelOutput
from texgen.train.conv.plan import ConvPlan
from texgen.train.deciding import decided, verdict
from texgen.train.fast.plan import FastPlan
from texgen.train.fitting.options import LossOptions, Options, ViewOptions
from texgen.train.fitting.plan import Plan, fit_model
from texgen.train.photos.exemplar import exemplar_digest, file_digest, map_digests, photo_record
from texgen.train.photos.framing import DEFAULT_RESOLUTION, Framing
from texgen.train.photos.materials import LEARNED_MAPS
from texgen.train.runtime.loop import Job
from texgen.train.runtime.options import Progress, RunOptions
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
def train(  # noqa: PLR0913
    photo: PathLike,
    output: PathLike,
    *,
    maps: Mapping[str, PathLike] | None = None,
    method: str = "auto",
    preset: str = "default",
    steps: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    grain: str = "auto",
    structure: str = "auto",
    dims: int = 3,
    resolution: int = DEFAULT_RESOLUTION,
    crop: Crop = None,
    flatten: bool | None = None,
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
    on_progress: Callable[[Progress], None] = ignore,
    on_model: Callable[[Model], None] | None = None,
    on_notice: Listener = notify,
) -> Model:
    """Learn a texture, and write it to `output` with a preview picture beside it.

    The method `auto` takes `fast` for a solid material and `surface` for a skin, such as brick.
    `photo` may be a folder or a zip of maps, and `maps` adds others by name: each a file, or one
    channel of it, as in "packed.png:g". With a normal, roughness or height map, the methods `fast`
    and `conv-small` learn a whole material. `surface` learns nothing: it scatters a tile of the
    maps, or the tile of a `tile.pt` that is given as the `photo`.
    `crop` is (left, top, width, height) in pixels, or the share of each side to keep in the middle.
    `flatten` evens out the light. Without them, a photo is cropped, turned to face the camera and
    flattened if it needs that. `force` replaces files that would be spared.
    `structure` names what the material is made of, where `fast` should not find that by itself.
    `features` is for the method `henzler` and the paper preset of `conv`. `alpha` and `beta` are
    for `gramgan`. The options from `axes` to `search_turns` are for `conv`. Their keys are axes.
    `on_model` gets the model as it stands, after the first step and then every second or so.
    A model that is there hands on its controls, and is kept as NAME.previous.pt.
    On Ctrl-C it saves both files and raises KeyboardInterrupt; the same call then resumes.
    """
    run = RunOptions(steps, seconds, seed, device, force, on_progress, on_model)
    framing, loss = Framing(crop, flatten, resolution), LossOptions(weights, features, alpha, beta)
    views = ViewOptions(axes, axis_photos, turns, match_histograms, search_turns)
    options = checked(Options(run, framing, loss, views, method, preset, grain, dims, structure))
    used = maps_used(options)
    sources: Sources = map_files(photo, maps or {}, dict.fromkeys(LEARNED_MAPS + used))
    if len(used) == 1:
        sources = _colour_alone(sources, method)
    return run_options(options, sources, output, reports=is_collection(photo))


def checked(options: Options) -> Options:
    """After every check that needs no photo."""
    check_choice("method", options.method, METHODS)
    if options.method == "auto" and options.needs_fast:
        options = replace(options, method="fast")
    method = options.method.replace("auto", "fast")
    if any(vars(options.views).values()) and not PLANS[method].takes_views:
        raise TexgenError("The options for axes, turns and histograms are for --method conv.")
    PLANS[method](replace(options, method=method))
    return options


def maps_used(options: Options) -> tuple[str, ...]:
    """A surface holds all that `fast` learns, and more."""
    return PLANS[options.method.replace("auto", "surface")].maps


def run_options(
    asked: Options,
    sources: Sources,
    output: PathLike,
    reports: bool = False,
    any_photo: bool = False,
) -> Model:
    """`reports` names even a single source. `any_photo` lets another photo's model be replaced."""
    photo, (options, seen) = sources["albedo"].file, decided(asked, sources)
    plan = PLANS[options.method](options, seen=seen)
    exemplar, material = plan.read({name: x for name, x in sources.items() if name in plan.maps})
    record = asked.record | photo_record(photo, exemplar_digest(exemplar), options.framing)
    record["method"] = options.method
    if is_stack := len(sources) > 1:
        record["maps"] = map_digests(sources)
    if others := [*(options.views.axis_photos or {}).values()]:
        record[PHOTO_FILES] = [file_digest(x) for x in map(Path, others) if x.is_file()]
    inputs = [*(on_disk(source.file) for source in sources.values()), *others, options.loss.weights]
    target = ModelOutput(
        output, record, inputs=inputs, force=options.run.force, any_photo=any_photo
    )
    target.check()
    if reports or is_stack:
        report_sources(sources)
    for notice in options.framing.changes_from(asked.framing):
        log.info(notice)
    if seen:
        log.info(verdict(seen))
    if unused := [name for name in sources if name not in plan.maps]:
        log.info(f"--method {options.method} leaves out these maps: {', '.join(unused)}.")
    with one_thread_each() if plan.shares_work else nullcontext():
        setup = plan.set_up(exemplar, material)
        job = Job(target, options.run, plan.budget, record, {})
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
