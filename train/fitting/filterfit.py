"""Fits a sampler's filter to supersampled pixels of that sampler."""

from dataclasses import replace
from functools import partial

import torch
from torch import Generator, Tensor

from texgen.models.model import Model
from texgen.pointwise.averaging import mean_value
from texgen.pointwise.filtering import Filter, is_positive, plain_filter, shapes, with_true_mean
from texgen.pointwise.footprint import Reading, read
from texgen.samplers.samples import Samples
from texgen.train.analysis.slicing import SPREAD, random_frames
from texgen.train.appearance.scatter import lost_slope
from texgen.train.fitting.columns import Columns
from texgen.train.runtime.soap import Soap
from texgen.train.runtime.workers import side_by_side

STEPS = 320
RATE = 0.1
# In texels. They reach as far as veins and broad patches last, or the mean would drift there.
FOOTPRINTS = (1.0, 2.0, 2.8, 4.0, 5.6, 8.0, 12.0, 20.0, 45.0, 120.0, 400.0)
KNEES = (2.0, 6.5, 28.0, 200.0)
PIXELS_A_STEP = 256  # for each footprint
USES_OF_A_BATCH = 35
SAMPLES_A_SIDE = 5
MEAN_POINTS_A_BATCH = 1536
STARTING_SOFTNESS = 0.1
TINT_UNIT = 0.05
# Each is four units' weights for one input: the rest are zeroed, and so stay out of the shader.
KEPT_COLUMNS = 16
THINNING_ENDS = 0.7  # as a share of the steps


def with_fitted_filter(model: Model) -> Model:
    """Once a point sampler's run has finished. A brief run gets a fit as brief."""
    if not (model.sampler.freezes and model.training["finished"]):
        return model
    steps = min(STEPS, 4 * model.training["steps"])
    return replace(model, fitted_filter=fit_filter(model, steps))


def fit_filter(model: Model, steps: int = STEPS) -> Filter:
    """Each footprint's error counts by its logarithm, so that none outweighs the others."""
    frozen, texels = model.sampler.freeze(), model.texels
    batches = side_by_side(partial(_batch, model), range(1 + steps // USES_OF_A_BATCH))
    spreads = _spreads(batches[0][1])

    start = plain_filter(frozen, texels, KNEES).weights
    changes = {name: torch.zeros(shape) for name, shape in shapes(frozen, True).items()}
    learned = [change.requires_grad_() for name, change in changes.items() if name != "knees"]
    optimiser = Soap.adam(learned, RATE, (0.9, 0.98))

    columns = Columns({name: x for name, x in changes.items() if name not in start})

    def weights() -> dict[str, Tensor]:
        found = {name: _changed(name, start.get(name), change) for name, change in changes.items()}
        return found | {name: found[name] * mask for name, mask in columns.masks.items()}

    for step in range(steps):
        reading, means = batches[step % len(batches)]
        current = weights()
        columns.watch(current)
        error = Filter(current)(frozen, reading).clamp(0, 1) - means
        errors = (error / spreads).square().mean(0).view(len(FOOTPRINTS), -1).mean(1)
        optimiser.zero_grad()
        (errors + 1e-6).log().mean().backward()
        optimiser.param_groups[0]["lr"] = RATE * (1 - step / steps)
        optimiser.step()
        columns.thin(current, min((step + 1) / steps / THINNING_ENDS, 1), KEPT_COLUMNS)
    fitted = Filter.of(frozen, {name: _short(name, x) for name, x in weights().items()})
    fitted = with_true_mean(frozen, fitted, texels, MEAN_POINTS_A_BATCH * len(batches))
    if frozen.relief is None:
        return fitted
    lost = lost_slope(replace(model, fitted_filter=fitted), FOOTPRINTS)
    return Filter({**fitted.weights, "lost_slope": lost})


def _batch(model: Model, number: int) -> tuple[Reading, Tensor]:
    """Pixels of every footprint, and their means."""
    frozen, generator = model.sampler.freeze(), Generator().manual_seed(number)
    footprints = torch.tensor(FOOTPRINTS).repeat_interleave(PIXELS_A_STEP) / model.texels
    frames = random_frames(model.planes, frozen.dims, len(footprints), generator)
    points = (torch.rand(len(frames), frozen.dims, generator=generator) * 2 - 1) * SPREAD
    normals = 0 * points
    if frozen.dims == 3:  # half of the pixels are told their surface
        normals[::2] = torch.linalg.cross(frames[::2, 0], frames[::2, 1])
    means = _pixel_means(model, points, frames * footprints[:, None, None], generator)
    with torch.no_grad():
        return read(frozen, points, normals, footprints, 0), means


def _short(name: str, weight: Tensor) -> Tensor:
    return weight.round(decimals=2) if name.startswith(("shift", "softness", "borders")) else weight


def _changed(name: str, start: Tensor | None, change: Tensor) -> Tensor:
    if is_positive(name):
        return (STARTING_SOFTNESS if start is None else start) * change.exp()
    if start is None:
        return change
    if name == "centre":  # a zero stays out of the shader
        return start + change * (start != 0)
    return start + TINT_UNIT * change


def _spreads(targets: Tensor) -> Tensor:
    """The colour's channels share one, and a material's others each have their own."""
    variances = targets.var(1, keepdim=True)
    variances[:3] = variances[:3].mean()
    return (variances + 1e-6).sqrt()


@torch.no_grad()
def _pixel_means(model: Model, centres: Tensor, sides: Tensor, generator: Generator) -> Tensor:
    """(outputs, N). Jittered strata leave noise but no bias, and the fit averages noise away."""
    strata = torch.cartesian_prod(*[torch.arange(SAMPLES_A_SIDE)] * 2)
    means = []
    for centre, side in zip(centres.split(512), sides.split(512), strict=True):
        jitter = torch.rand(len(centre), *strata.shape, generator=generator)
        points = centre[:, None] + ((strata + jitter) / SAMPLES_A_SIDE - 0.5) @ side
        values = model.sampler.direct(Samples(points.flatten(0, 1)), 0, model)
        means.append(mean_value(values.unflatten(0, points.shape[:2]), 2, 1))
    return torch.cat(means).T
