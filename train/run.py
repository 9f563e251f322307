"""From a photo to a saved model."""

import math
from collections.abc import Callable
from pathlib import Path

from torch import Tensor

from texgen.errors import TexgenError
from texgen.files import PathLike, check_output
from texgen.hashing import check_seed
from texgen.images import write_image
from texgen.model import Model
from texgen.modelfile import save
from texgen.planes import Planes
from texgen.terminal import notify
from texgen.train.devices import pick_device
from texgen.train.exemplar import DEFAULT_RESOLUTION, exemplar_digest, read_exemplar
from texgen.train.fast import FastRecipe
from texgen.train.lattice import Lattice, find_lattice
from texgen.train.loop import Budget, Checkpoint, Progress, run_loop
from texgen.train.presets import PRESETS
from texgen.train.resnet import RESNET18, load_trunk
from texgen.train.sheets import preview
from texgen.train.spectrum import find_grain

METHODS = ("fast",)
GRAINS = {"auto": None, "none": Planes(), "x": Planes("grain", 0.0), "y": Planes("grain", 90.0)}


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
    on_progress: Callable[[Progress], None] = lambda progress: None,
    on_notice: Callable[[str], None] = notify,
) -> Model:
    """Learn a texture, and write it to `output` with a preview picture beside it.

    On Ctrl-C it saves both and raises KeyboardInterrupt; the same call then resumes.
    """
    _check_choice("method", method, METHODS)
    _check_choice("preset", preset, tuple(PRESETS))
    _check_choice("grain", grain, tuple(GRAINS))
    _check_choice("number of dims", dims, (2, 3))
    budget = _budget(steps, seconds, PRESETS[preset].seconds)
    seed, where, output = check_seed(seed), pick_device(device), Path(output)
    exemplar = read_exemplar(photo, resolution, on_notice)
    for path in (output, preview_path(output)):
        check_output(path, photo, weights)

    trunk = load_trunk(RESNET18, Path(weights) if weights else None)
    planes, lattice = _structure(exemplar, grain, dims, on_notice)
    recipe = FastRecipe(exemplar, planes, lattice, dims, PRESETS[preset], trunk, seed, where)
    record = {
        "method": method,
        "preset": preset,
        "photo": Path(photo).name,
        "photo_digest": exemplar_digest(exemplar),
        "seed": seed,
    }
    run = record | {"grain": grain, "dims": dims} | vars(budget)
    checkpoint = Checkpoint(output.with_name(f"{output.name}.resume"), run)

    def save_model(progress: Progress) -> Model:
        finished = progress.fraction == 1
        training = record | {"steps": progress.step, "finished": finished}
        model = Model(recipe.sampler(finished), planes, exemplar.shape[2], training, output.name)
        save(model, output)
        return model

    progress = checkpoint.restore(recipe, on_notice)
    progress = run_loop(recipe, budget, checkpoint, progress, save_model, on_progress)
    model = save_model(progress)
    write_image(preview_path(output), preview(model, exemplar))
    if progress.fraction < 1:
        on_notice(f"Stopped at step {progress.step}. {output} is usable; the same command resumes.")
        raise KeyboardInterrupt
    checkpoint.path.unlink()
    return model


def preview_path(output: PathLike) -> Path:
    """Where `train` writes the preview of this model file."""
    return Path(output).with_suffix(".preview.png")


def _structure(
    exemplar: Tensor, grain: str, dims: int, on_notice: Callable[[str], None]
) -> tuple[Planes, Lattice | None]:
    if (chosen := GRAINS[grain]) is not None:
        return chosen, None
    if lattice := find_lattice(exemplar):
        advice = " For curved or slanted surfaces, train it with --dims 2." if dims == 3 else ""
        on_notice(f"Found a regular pattern.{advice}")
        return Planes("walls"), lattice
    planes = find_grain(exemplar)
    if dims == 3:
        on_notice(f"Training on {planes}.")
    return planes, None


def _budget(steps: int | None, seconds: float | None, default_seconds: float) -> Budget:
    if steps is not None and seconds is not None:
        raise TexgenError("Both a number of steps and a time were given. Use --steps or --time.")
    for option, value in (("--steps", steps), ("--time", seconds)):
        if value is not None and not 0 < value < math.inf:
            raise TexgenError(f"{option} {value} is out of range. Use a positive number.")
    return Budget(steps, seconds or default_seconds)


def _check_choice(what: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        listed = ", ".join(map(str, choices))
        raise TexgenError(f"There is no {what} {value!r}. Choose from {listed}.")
