"""From a photo to a saved model."""

from collections.abc import Callable, Iterable, Mapping

from torch import Tensor

from texgen.checks import check_choice, check_seed
from texgen.convolutional import ConvSampler
from texgen.errors import TexgenError
from texgen.files import PathLike
from texgen.freezing import Sampler
from texgen.images import write_image
from texgen.model import Model
from texgen.modelfile import load, save
from texgen.planes import Planes
from texgen.terminal import notify
from texgen.train.conv import CONV_BUDGETS, ConvPlan
from texgen.train.designs import DESIGNS, MISPLACED_OPTIONS, chosen_design
from texgen.train.devices import pick_device
from texgen.train.exemplar import DEFAULT_RESOLUTION, photo_record, read_exemplar
from texgen.train.fast import FastRecipe
from texgen.train.loop import Budget, Job, Progress, Recipe, check_outputs, preview_path
from texgen.train.presets import CONV_SMALL_PRESETS, PRESETS
from texgen.train.recipes import single_recipe
from texgen.train.resnet import RESNET18, load_trunk
from texgen.train.sheets import preview
from texgen.train.structure import GRAINS, find_planes, find_structure
from texgen.train.team import Team
from texgen.train.views import ViewOptions

SIZES = {"fast": PRESETS, "conv-small": CONV_SMALL_PRESETS}
METHODS: dict[str, Iterable[str]] = {**SIZES, **DESIGNS, "conv": CONV_BUDGETS}


def train(
    photo: PathLike,
    output: PathLike,
    *,
    method: str = "fast",
    preset: str = "default",
    steps: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    grain: str = "auto",
    dims: int = 3,
    resolution: int = DEFAULT_RESOLUTION,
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
    on_progress: Callable[[Progress], None] = lambda progress: None,
    on_notice: Callable[[str], None] = notify,
) -> Model:
    """Learn a texture, and write it to `output` with a preview picture beside it.

    `features` is for the method `henzler` and the paper preset of `conv`. `alpha` and `beta` are
    for `gramgan`. The options from `axes` to `search_turns` are for `conv`. Their keys are axes.
    On Ctrl-C it saves both files and raises KeyboardInterrupt; the same call then resumes.
    """
    check_choice("method", method, METHODS)
    check_choice("preset", preset, METHODS[method])
    check_choice("grain", grain, GRAINS)
    check_choice("number of dims", dims, (2, 3))
    views = ViewOptions(axes, axis_photos or {}, turns or {}, match_histograms, search_turns)
    if method != "conv" and views != ViewOptions():
        raise TexgenError("The options for axes, turns and histograms are for --method conv.")
    design, conv = None, None
    if method in DESIGNS:
        design = chosen_design(DESIGNS, method, preset, features, alpha, beta)
    elif (alpha, beta) != (None, None) or (features and (method, preset) != ("conv", "paper")):
        raise TexgenError(MISPLACED_OPTIONS)
    elif method == "conv":
        conv = ConvPlan(preset, views, features or "vgg19", dims)
    budget = conv.budget if conv else Budget(None, (design or SIZES[method][preset]).seconds)
    budget = budget.chosen(steps, seconds)
    seed, team = check_seed(seed), Team(pick_device(device))
    exemplar = read_exemplar(photo, resolution, on_notice, design.patch if design else 0)
    path = check_outputs(output, photo, weights, *views.photos.values())

    record = {"method": method, "preset": preset, **photo_record(photo, exemplar), "seed": seed}
    record |= design.loss_record() if design else {}
    job = Job(path, budget, record, {"grain": grain, "dims": dims}, team, on_progress, on_notice)
    if conv:
        job, voxels, planes = conv.prepared(job, exemplar, grain, resolution, weights)
        return fit_model(job, voxels, voxels.sampler, planes, exemplar)
    if design:
        planes = find_planes(exemplar, method, grain, dims, on_notice)
        recipe = single_recipe(design, exemplar, planes, dims, weights, seed, team)
        return fit_model(job, recipe, lambda _: recipe.sampler(), planes, exemplar)
    trunk = load_trunk(RESNET18, weights)
    planes, lattice = find_structure(exemplar, method, grain, dims, on_notice)
    fast = FastRecipe(
        exemplar, planes, lattice, dims, SIZES[method][preset], trunk, seed, team.device
    )
    return fit_model(job, fast, fast.sampler, planes, exemplar)


def fit_model(
    job: Job,
    recipe: Recipe,
    sampler: Callable[[bool], Sampler | ConvSampler],
    planes: Planes,
    exemplar: Tensor,
) -> Model:
    """`sampler` is told whether the run has finished."""
    path = job.output
    job.run(
        recipe,
        lambda record: save(
            Model(sampler(record["finished"]), planes, exemplar.shape[2], record), path
        ),
        lambda: write_image(preview_path(path), preview(load(path), exemplar)),
    )
    return load(path)
