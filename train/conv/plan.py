"""Sets up a run of the `conv` method: its views, their turns, and the preset's recipe."""

import statistics
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import torch
from torch import Tensor

from texgen.base.checks import check_choice
from texgen.base.errors import TexgenError
from texgen.train.analysis.structure import find_planes
from texgen.train.backbones.features import FEATURE_NETWORKS, load_features
from texgen.train.backbones.resnet import RESNET18, Trunk, load_trunk
from texgen.train.conv import light as convquick
from texgen.train.conv import paper as convpaper
from texgen.train.conv.light import QuickConvRecipe
from texgen.train.conv.paper import PaperConvRecipe
from texgen.train.conv.views import View, planes_of_views, views_record
from texgen.train.fitting.options import Options
from texgen.train.fitting.plan import Plan, Setup
from texgen.train.photos.framing import Framing
from texgen.train.photos.materials import MaterialExemplar
from texgen.train.runtime.loop import Budget, Job
from texgen.train.styled.designs import MISPLACED_OPTIONS

BUDGETS = {"default": Budget(None, convquick.SECONDS), "paper": Budget(convpaper.STEPS)}
TRIAL_ROUNDS = 30  # of one step for each view


class ConvPlan(Plan):
    takes_views = True

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        check_choice("preset", options.preset, BUDGETS)
        self.budget, self.paper = BUDGETS[options.preset], options.preset == "paper"
        if (options.alpha, options.beta) != (None, None) or (options.features and not self.paper):
            raise TexgenError(MISPLACED_OPTIONS)
        self.features = options.features or "vgg19"
        check_choice("feature network", self.features, FEATURE_NETWORKS)
        if options.dims != 3:
            raise TexgenError("--method conv makes solids only. For --dims 2, use conv-small.")

    def set_up(self, job: Job, exemplar: Tensor, material: MaterialExemplar | None) -> Setup:
        options, seed, device = self.options, job.record["seed"], job.team.device
        weights, chosen = options.weights, options.views
        planes = find_planes(exemplar, "conv", options.grain, 3, job.on_notice)
        framing = Framing(flatten=options.flatten)  # a crop belongs to one photo
        views = chosen.views(exemplar, planes, options.resolution, job.on_notice, framing)
        if chosen.search_turns:
            trunk = load_trunk(
                RESNET18, None if self.paper and self.features == "vgg19" else weights
            )
            free = [view.axis for view in views[1:] if view.axis not in chosen.turns]
            views = best_turns(views, free, trunk, seed, device, job.on_notice)
        record = views_record(views) | ({"features": self.features} if self.paper else {})
        job.on_notice(f"Training on the slices that face {', '.join(record['views'])}.")

        recipe: QuickConvRecipe | PaperConvRecipe
        if self.paper:
            features = load_features(self.features, weights, device, averages=True)
            recipe = PaperConvRecipe(views, features, seed, device)
        else:
            recipe = QuickConvRecipe(views, load_trunk(RESNET18, weights), seed, device)
        return Setup(recipe, recipe.sampler, planes_of_views(views), record)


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
