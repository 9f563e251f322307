"""Sets up a run of the `conv` method: its views, their turns, and the preset's recipe."""

import statistics
from dataclasses import replace
from itertools import product
from typing import Any

from torch import Tensor

from texgen.base.checks import check_choice
from texgen.base.errors import TexgenError
from texgen.base.notices import log
from texgen.options.training import (
    FitOptions,
)
from texgen.train.analysis.planes import find_planes
from texgen.train.backbones.features import FEATURE_NETWORKS, load_features
from texgen.train.backbones.resnet import RESNET18, Trunk, load_trunk
from texgen.train.conv import light, paper
from texgen.train.conv.views import View, chosen_views, planes_of_views
from texgen.train.fitting.plan import Plan, Setup
from texgen.train.photos.materials import MaterialExemplar
from texgen.train.runtime.devices import pick_device
from texgen.train.runtime.progress import Budget

BUDGETS = {"default": Budget(None, light.SECONDS), "paper": Budget(paper.STEPS)}
TRIAL_ROUNDS = 30  # of one step for each view


class ConvPlan(Plan):
    def __post_init__(self) -> None:
        options = self.options
        check_choice("preset", options.preset, BUDGETS)
        self.budget, self.paper = BUDGETS[options.preset], options.preset == "paper"
        options.allow_loss(*["features"] * self.paper)
        self.features = options.features or "vgg19"
        check_choice("feature network", self.features, FEATURE_NETWORKS)
        if options.dims != 3:
            raise TexgenError("--method conv makes solids only. For --dims 2, use conv-small.")

    def set_up(self, exemplar: Tensor, material: MaterialExemplar | None) -> Setup:
        options, weights = self.options, self.options.weights
        planes = find_planes(exemplar, "conv", options.grain, 3)
        views = chosen_views(exemplar, planes, options, self.framing)
        if options.search_turns:
            file = None if self.paper and self.features != "resnet18" else weights
            free = [view.axis for view in views[1:] if view.axis not in (options.turns or {})]
            views = best_turns(views, free, load_trunk(RESNET18, file), options)
        record: dict[str, Any] = {"views": list(map(str, views))}
        log.info(f"Training on the slices that face {', '.join(record['views'])}.")
        recipe: light.Recipe | paper.Recipe
        if self.paper:
            record["features"] = self.features
            features = load_features(
                self.features, weights, pick_device(options.device), "gutierrez"
            )
            recipe = paper.Recipe(views, features, options)
        else:
            recipe = light.Recipe(views, load_trunk(RESNET18, weights), options)
        return Setup(recipe, recipe.sampler, planes_of_views(views), record)


def best_turns(views: list[View], free: list[str], trunk: Trunk, run: FitOptions) -> list[View]:
    """Views that contradict each other keep a high loss. A half turn seldom changes that."""
    if not free:
        log.info("There are no turns left to search.")
        return views
    trials = []
    for turns in product((0, 90), repeat=len(free)):
        chosen = dict(zip(free, turns, strict=True))
        turned = [replace(view, turn=chosen.get(view.axis, view.turn)) for view in views]
        loss = _trial_loss(light.Recipe(turned, trunk, run))
        log.info(f"Tried {' '.join(f'--turn {a}={t}' for a, t in chosen.items())}: loss {loss:.3f}")
        trials.append((loss, turned))
    return min(trials, key=lambda trial: trial[0])[1]


def _trial_loss(recipe: light.Recipe) -> float:
    steps, losses = TRIAL_ROUNDS * len(recipe.views), []
    for index in range(steps):
        recipe.step(index, index / steps)
        losses.append(recipe.last_loss)
    return statistics.mean(losses[-steps // 3 :])
