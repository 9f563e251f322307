"""Sets up a run of the `conv` method: its views, their turns, and the preset's recipe."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import torch
from torch import Tensor

from texgen.checks import check_choice
from texgen.errors import TexgenError
from texgen.files import PathLike
from texgen.planes import Planes
from texgen.train import convpaper, convquick
from texgen.train.convpaper import PaperConvRecipe
from texgen.train.convquick import QuickConvRecipe
from texgen.train.features import FEATURE_NETWORKS, load_features
from texgen.train.loop import Budget, Job
from texgen.train.resnet import RESNET18, Trunk, load_trunk
from texgen.train.structure import find_planes
from texgen.train.views import View, ViewOptions, planes_of_views, views_record

CONV_BUDGETS = {"default": Budget(None, convquick.SECONDS), "paper": Budget(convpaper.STEPS)}
TRIAL_ROUNDS = 30  # of one step for each view


@dataclass(frozen=True)
class ConvPlan:
    preset: str
    options: ViewOptions
    features: str
    dims: int

    def __post_init__(self) -> None:
        check_choice("feature network", self.features, FEATURE_NETWORKS)
        if self.dims != 3:
            raise TexgenError("--method conv makes solids only. For --dims 2, use conv-small.")

    @property
    def budget(self) -> Budget:
        return CONV_BUDGETS[self.preset]

    def prepared(
        self, job: Job, exemplar: Tensor, grain: str, resolution: int, weights: PathLike | None
    ) -> tuple[Job, QuickConvRecipe | PaperConvRecipe, Planes]:
        seed, device, paper = job.record["seed"], job.team.device, self.preset == "paper"
        planes = find_planes(exemplar, "conv", grain, self.dims, job.on_notice)
        views = self.options.views(exemplar, planes, resolution, job.on_notice)
        if self.options.search_turns:
            trunk = load_trunk(RESNET18, None if paper and self.features == "vgg19" else weights)
            free = [view.axis for view in views[1:] if view.axis not in self.options.turns]
            views = best_turns(views, free, trunk, seed, device, job.on_notice)
        record = views_record(views) | ({"features": self.features} if paper else {})
        job.on_notice(f"Training on the slices that face {', '.join(record['views'])}.")

        recipe: QuickConvRecipe | PaperConvRecipe
        if paper:
            features = load_features(self.features, weights, device, averages=True)
            recipe = PaperConvRecipe(views, features, seed, device)
        else:
            recipe = QuickConvRecipe(views, load_trunk(RESNET18, weights), seed, device)
        return replace(job, record=job.record | record), recipe, planes_of_views(views)


def best_turns(
    views: list[View],
    free: list[str],
    trunk: Trunk,
    seed: int,
    device: torch.device,
    on_notice: Callable[[str], None],
) -> list[View]:
    """Views that contradict each other keep a high loss. A half turn seldom changes that."""
    if not free:
        on_notice("There are no turns left to search.")
        return views
    trials = []
    for turns in product((0, 90), repeat=len(free)):
        chosen = dict(zip(free, turns, strict=True))
        turned = [replace(view, turn=chosen.get(view.axis, view.turn)) for view in views]
        loss = _trial_loss(QuickConvRecipe(turned, trunk, seed, device))
        on_notice(
            f"Tried {' '.join(f'--turn {a}={t}' for a, t in chosen.items())}: loss {loss:.3f}"
        )
        trials.append((loss, turned))
    return min(trials, key=lambda trial: trial[0])[1]


def _trial_loss(recipe: QuickConvRecipe) -> float:
    steps, losses = TRIAL_ROUNDS * len(recipe.views), []
    for index in range(steps):
        recipe.step(index, index / steps)
        losses.append(recipe.last_loss)
    return statistics.mean(losses[-steps // 3 :])
