"""Trains several structures briefly, to go on with the best."""

import torch
from torch import Tensor

from texgen.models.model import Model
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.fast.recipe import FastRecipe
from texgen.train.scoring.frechet import FrechetDistance
from texgen.train.scoring.sheets import cut_at

RACE_STEPS = 50
# The score often ties between a right structure and a wrong one, so the recogniser has a say.
PRIOR_POWER = 0.15
LARGEST_SIDE = 384  # that is compared


def head_start(recipe: FastRecipe, texels: int, steps: int = RACE_STEPS) -> Model:
    for index in range(steps):
        recipe.step(index, 0.0)
    return Model(recipe.sampler(finished=False), recipe.model.geometry.spec.planes, texels)


def winner(recipes: dict[str, FastRecipe], priors: dict[str, float], photo: Tensor) -> str:
    """By the structure score, made quick: one cut, and the bundled network."""
    seen = photo[:3, :LARGEST_SIDE, :LARGEST_SIDE]
    distance, front = FrechetDistance(load_trunk(RESNET18), seen), torch.eye(3)[:2]

    def score(name: str) -> float:
        model = head_start(recipes[name], photo.shape[2])
        cut = cut_at(model, front, seen.shape[1:], 0, front.sum(0) / 2)
        return distance.pooled(cut[None]) / priors[name] ** PRIOR_POWER

    return min(recipes, key=score)
