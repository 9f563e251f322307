"""From a photo to a saved model."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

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
from texgen.stacks import map_files
from texgen.terminal import notify
from texgen.train.conv import CONV_BUDGETS, ConvPlan
from texgen.train.designs import DESIGNS, MISPLACED_OPTIONS, chosen_design
from texgen.train.devices import pick_device
from texgen.train.exemplar import DEFAULT_RESOLUTION, photo_record, read_exemplar
from texgen.train.fast import FastRecipe
from texgen.train.filterfit import with_fitted_filter
from texgen.train.loop import Budget, Job, Progress, Recipe, check_outputs, preview_path
from texgen.train.materials import learned_files, read_material
from texgen.train.presets import CONV_SMALL_PRESETS, PRESETS
from texgen.train.recipes import single_recipe
from texgen.train.resnet import RESNET18, load_trunk
from texgen.train.sheets import preview
from texgen.train.structure import GRAINS, find_planes, find_structure
from texgen.train.team import Team
from texgen.train.views import ViewOptions

STACK_TIME = 2  # a step on a stack costs about twice as much
SIZES = {"fast": PRESETS, "conv-small": CONV_SMALL_PRESETS}
METHODS: dict[str, Iterable[str]] = {**SIZES, **DESIGNS, "conv": CONV_BUDGETS}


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

    `photo` may be a folder of maps, and `maps` adds others by name. With a normal, roughness or
    height map, the methods `fast` and `conv-small` learn a whole material.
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
    files = learned_files(map_files(photo, maps or {}, on_notice), on_notice)
    photo, is_stack = files["albedo"], len(files) > 1
    if is_stack and method not in SIZES:
        raise TexgenError(
            f"--method {method} learns colour alone. Pass just the albedo, or use --method fast."
        )
    budget = conv.budget if conv else Budget(None, (design or SIZES[method][preset]).seconds)
    budget = Budget(None, STACK_TIME * budget.seconds) if is_stack else budget
    budget = budget.chosen(steps, seconds)
    seed, team = check_seed(seed), Team(pick_device(device))
    material = read_material(files, resolution, on_notice) if is_stack else None
    if material:
        exemplar = material.maps
    else:
        exemplar = read_exemplar(photo, resolution, on_notice, design.patch if design else 0)
    path = check_outputs(output, *files.values(), weights, *views.photos.values())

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
    seen, size = material.channels if material else exemplar, SIZES[method][preset]
    planes, lattice = find_structure(seen, method, grain, dims, on_notice)
    fast = FastRecipe(seen, planes, lattice, dims, size, trunk, seed, team.device, material)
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

    def save_model(record: dict[str, Any]) -> None:
        model = Model(sampler(record["finished"]), planes, exemplar.shape[2], record)
        save(with_fitted_filter(model), path)

    job.run(
        recipe, save_model, lambda: write_image(preview_path(path), preview(load(path), exemplar))
    )
    return load(path)
