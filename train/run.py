"""From a photo to a saved model."""

from collections.abc import Callable

from torch import Tensor

from texgen.checks import check_choice, check_seed
from texgen.errors import TexgenError
from texgen.files import PathLike
from texgen.freezing import Sampler
from texgen.images import write_image
from texgen.model import Model
from texgen.modelfile import load, save
from texgen.planes import Planes
from texgen.terminal import notify
from texgen.train.designs import DESIGNS, MISPLACED_OPTIONS, chosen_design
from texgen.train.devices import pick_device
from texgen.train.exemplar import DEFAULT_RESOLUTION, photo_record, read_exemplar
from texgen.train.fast import FastRecipe
from texgen.train.loop import Budget, Job, Progress, Recipe, check_outputs, preview_path
from texgen.train.presets import PRESETS
from texgen.train.recipes import single_recipe
from texgen.train.resnet import RESNET18, load_trunk
from texgen.train.sheets import preview
from texgen.train.structure import GRAINS, find_planes, find_structure
from texgen.train.team import Team

METHODS = ("fast", *DESIGNS)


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
    on_progress: Callable[[Progress], None] = lambda progress: None,
    on_notice: Callable[[str], None] = notify,
) -> Model:
    """Learn a texture, and write it to `output` with a preview picture beside it.

    `features` is for the method `henzler`, and `alpha` and `beta` are for `gramgan`.
    On Ctrl-C it saves both files and raises KeyboardInterrupt; the same call then resumes.
    """
    check_choice("method", method, METHODS)
    check_choice("grain", grain, GRAINS)
    check_choice("number of dims", dims, (2, 3))
    design = None
    if method != "fast":
        design = chosen_design(DESIGNS, method, preset, features, alpha, beta)
    elif (features, alpha, beta) != (None, None, None):
        raise TexgenError(MISPLACED_OPTIONS)
    else:
        check_choice("preset", preset, PRESETS)
    budget = Budget(None, (design or PRESETS[preset]).seconds).chosen(steps, seconds)
    seed, team = check_seed(seed), Team(pick_device(device))
    exemplar = read_exemplar(photo, resolution, on_notice, design.patch if design else 0)
    path = check_outputs(output, photo, weights)

    record = {"method": method, "preset": preset, **photo_record(photo, exemplar), "seed": seed}
    record |= design.loss_record() if design else {}
    job = Job(path, budget, record, {"grain": grain, "dims": dims}, team, on_progress, on_notice)
    if design:
        planes = find_planes(exemplar, method, grain, dims, on_notice)
        recipe = single_recipe(design, exemplar, planes, dims, weights, seed, team)
        return fit_model(job, recipe, lambda _: recipe.sampler(), planes, exemplar)
    trunk = load_trunk(RESNET18, weights)
    planes, lattice = find_structure(exemplar, grain, dims, on_notice)
    fast = FastRecipe(exemplar, planes, lattice, dims, PRESETS[preset], trunk, seed, team.device)
    return fit_model(job, fast, fast.sampler, planes, exemplar)


def fit_model(
    job: Job, recipe: Recipe, sampler: Callable[[bool], Sampler], planes: Planes, exemplar: Tensor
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
