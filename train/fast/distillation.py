"""Fits a small network to a large one. It reads the same noise, so it draws the same pattern."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import torch
from PIL.Image import Image
from torch import Generator

from texgen.base.checks import check_choice
from texgen.base.files import PathLike
from texgen.base.notices import Listener, log, notify, relays_notices
from texgen.controls.values import UNCHANGED
from texgen.images import to_image
from texgen.models.model import PHOTO_FILES, Model
from texgen.models.saving import ModelOutput
from texgen.options.training import (
    DistillOptions,
)
from texgen.samplers.kind import Sampler
from texgen.samplers.mixer import NETWORK_WEIGHTS, Layout, NoiseSampler
from texgen.train.analysis.palette import Palette, colour_correction
from texgen.train.analysis.slicing import SPREAD, random_frames
from texgen.train.appearance.traitfit import inherited_traits
from texgen.train.fast.presets import PRESETS
from texgen.train.fast.pruning import prune, shorten
from texgen.train.fast.trainable import randomise_network
from texgen.train.fitting.plan import Setup, fit_model
from texgen.train.runtime.loop import Job
from texgen.train.runtime.progress import Budget
from texgen.train.runtime.recipe import State, rate_share, step_seed
from texgen.train.runtime.soap import Soap
from texgen.train.scoring import metrics
from texgen.train.scoring.sheets import cut, sheet

# Wider than in training, where the octaves move to suit a small network.
WIDTHS = {"tiny": (16, 12), "default": (24, 24), "high": (32, 32)}
STEPS = 6000
POINTS = 2**18
BATCH = 4096
RATE = 0.01
REPORT_SIDE = 384


@dataclass(frozen=True)
class Losses:
    """What a distilled model lost, on the same cuts under seeds that it was not fitted on."""

    cost_before: str
    cost_after: str
    psnr_db: float
    variance_explained: float
    spectrum_error_db: float
    colour_error: float


class DistillationRecipe:
    def __init__(self, teacher: Model, preset: str, seed: int) -> None:
        self.preset, self.seed = PRESETS[preset], seed
        generator = Generator().manual_seed(seed)
        self.student = _with_octaves_of(teacher.sampler, WIDTHS[preset])
        points = (torch.rand(POINTS, 3, generator=generator) * 2 - 1) * SPREAD
        parts = points[:, : teacher.dims].split(BATCH)
        self.features = torch.cat([self.student.features(part, 0).T for part in parts])
        self.colours = teacher.sample(points).T
        self.palette = Palette.of(self.colours)
        self.targets = (self.colours.T - self.palette.mean) @ self.palette.whitening

        randomise_network(self.student, generator)
        network = [*self.student.hidden.parameters(), self.student.output, self.student.skip]
        self.optimiser = Soap([{"params": [*network, self.student.bias]}], {})
        self.state = State(student=self.student, optimiser=self.optimiser)

    def step(self, index: int, fraction: float) -> None:
        generator = Generator().manual_seed(step_seed(self.seed, index))
        rows = torch.randint(POINTS, (BATCH,), generator=generator)
        self.optimiser.zero_grad()
        loss = (self.student.colour(self.features[rows].T).T - self.targets[rows]).square().mean()
        if not loss.isfinite():
            raise FloatingPointError
        loss.backward()
        self.optimiser.param_groups[0]["lr"] = RATE * rate_share(index, fraction)
        self.optimiser.step()

    @torch.no_grad()
    def sampler(self, finished: bool) -> NoiseSampler:
        student = self.student.recoloured(self.palette.whitening.inverse(), self.palette.mean)
        # Least squares averages away what it cannot follow, and that contrast is put back.
        colours = student.colour(self.features[: POINTS // 4].T)
        student = student.recoloured(*colour_correction(colours, self.colours))
        return shorten(prune(student, self.preset.pruning) if finished else student)


@relays_notices
def distill(
    model: Model, output: PathLike, *, on_notice: Listener = notify, **keywords: Any
) -> Losses:
    """Write a real-time model to `output`, with a comparison picture beside it.

    The keywords are the fields of `DistillOptions`. Ctrl-C works as in `train`.
    """
    options = DistillOptions(**keywords)
    check_choice("preset", preset := options.preset, PRESETS)
    record: dict[str, Any] = {"method": "distill", "preset": preset}
    record |= {"source_digest": model.digest, "seed": options.seed, PHOTO_FILES: model.photo_files}
    target = ModelOutput(output, record, inputs=[model.source], force=options.force)
    target.check()
    if model.mix is not None:
        log.info(f"Distilling the blend at its own mix, {model.mix}. The result has no other.")
    controls, model = model.controls, model.shaped(UNCHANGED)
    recipe = DistillationRecipe(model, preset, options.seed)

    def preview(student: Model) -> Image:
        pair = (("original", model), ("distilled", student))
        return sheet([[(caption, to_image(one.slice(REPORT_SIDE, 1))) for caption, one in pair]])

    job = Job(target, options, Budget(STEPS), record, {})
    traits = partial(inherited_traits, model)
    setup = Setup(recipe, recipe.sampler, model.planes, controls=controls, traits=traits)
    return _losses(model, fit_model(job, setup, model.texels, preview).shaped(UNCHANGED))


def _losses(teacher: Model, student: Model) -> Losses:
    generator, shape = Generator().manual_seed(0), (REPORT_SIDE, REPORT_SIDE)
    frames = list(enumerate(random_frames(teacher.planes, teacher.dims, 3, generator), 1))
    before, after = (
        torch.stack([cut(model, f, shape, s, Generator().manual_seed(s)) for s, f in frames])
        for model in (teacher, student)
    )
    error = (after - before).square().mean().clamp(min=1e-10)
    spectra = [metrics.spectrum_error_db(a[None], b) for a, b in zip(after, before, strict=True)]
    return Losses(
        teacher.sampler.cost,
        student.sampler.cost,
        float(-10 * error.log10()),
        float(1 - error / before.var((0, 2, 3)).mean().clamp(min=1e-6)),
        sum(spectra) / len(spectra),
        metrics.colour_error(after, torch.cat(list(before), dim=1), generator),
    )


def _with_octaves_of(teacher: Sampler, widths: tuple[int, ...]) -> NoiseSampler:
    kinds, salts, warp_count, weights = teacher.noise_source()
    student = NoiseSampler(Layout(kinds, salts, warp_count, widths, teacher.layout.dims))
    student.load_state_dict(weights, strict=False)
    for name, parameter in student.named_parameters():
        parameter.requires_grad_(name.startswith(NETWORK_WEIGHTS))
    return student
