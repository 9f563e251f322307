"""From a photo alone, training makes a material."""

import numpy as np
import pytest
import torch
from helpers import GRAVEL, random_points

import texgen
from texgen.train import distill, train
from texgen.train.appearance.priors import PRIORS
from texgen.train.appearance.relief import estimated

POINTS = random_points(500)
UP = [[0, 0, 1]] * len(POINTS)


@pytest.mark.parametrize("mortar", [0.1, 0.9])
def test_joints_lie_low_whether_dark_or_pale(mortar):
    y, x = np.indices((128, 128))
    joints = torch.tensor((y % 32 < 4) | (x % 64 < 4))
    made = estimated(torch.where(joints, mortar, 0.45).expand(3, -1, -1), PRIORS["masonry"])
    assert made.height[joints].mean() < made.height[~joints].mean() - 0.2
    assert made.roughness[joints].mean() > made.roughness[~joints].mean()


def test_an_even_photo_is_flat():
    assert estimated(torch.full((3, 64, 64), 0.5), PRIORS["pebbles"]).normals[2].min() > 0.9999


@pytest.mark.parametrize("options", [{"method": "surface"}, {"structure": "noise", "steps": 3}])
def test_a_photo_gets_relief_and_keeps_its_width_and_its_finish(tmp_path, options):
    asked = {"resolution": 96, "finish": "wet", "width": "40cm"}
    model = train(GRAVEL, tmp_path / "a.pt", **options, **asked)
    made = model.material(POINTS, UP)
    assert made.normal[:, :2].std() > 0.03
    assert made.roughness.mean() < 0.3
    assert (model.controls.metres, model.info()["finish"]) == (0.4, "wet")
    assert model.shaped(finish="raw").sample(POINTS).mean() > made.albedo.mean() + 0.05


def test_a_distilled_model_is_still_a_material(tmp_path):
    distill(texgen.load("red_oak"), tmp_path / "a.pt", steps=5)
    small = texgen.load(tmp_path / "a.pt")
    assert small.relief > 0
    assert small.shaping.finish == texgen.load("red_oak").shaping.finish
