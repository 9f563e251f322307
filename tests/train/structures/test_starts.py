"""The start that is predicted for a photo."""

import pytest
import torch
from helpers import ROOT

from texgen.models.model import Model
from texgen.options.training import TrainOptions
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.fast.plan import FastPlan
from texgen.train.fast.recipe import FastRecipe
from texgen.train.photos.exemplar import read_exemplar
from texgen.train.scoring.frechet import FrechetDistance
from texgen.train.scoring.sheets import cut_at


@pytest.mark.parametrize(("name", "structure"), [("grass", "noise"), ("gravel", "pebbles")])
def test_the_first_picture_is_closer_than_the_plain_starts(name, structure):
    photo = read_exemplar(ROOT / "assets" / "exemplars" / f"{name}.png")[:, :192, :192]
    plan, trunk = FastPlan(TrainOptions(method="fast", device="cpu")), load_trunk(RESNET18)
    predicted = plan.recipe(structure, photo)
    spec = predicted.model.geometry.spec
    plain = FastRecipe(photo, spec, plan.preset, trunk, plan.options)
    distance = FrechetDistance(load_trunk(RESNET18), photo)

    def score(recipe):
        model = Model(recipe.sampler(finished=False), spec.planes, 192)
        return distance.pooled(cut_at(model, torch.eye(3)[:2], (192, 192), 0, torch.zeros(3))[None])

    assert score(predicted) < 0.9 * score(plain)
