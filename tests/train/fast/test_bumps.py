"""Bumps from shared hashes, and the roughness that takes over from them."""

import numpy as np
import pytest
import torch
from helpers import random_model, random_points, with_random_filter

import texgen
from texgen.samplers.mixer import MaterialLayout

POINTS = random_points(20_000)
FRONT = np.tile([0, 0, 1], (len(POINTS), 1))


def solid(*kinds):
    kinds = ("cloud", "cloud", *kinds)
    layout = MaterialLayout(kinds, tuple(range(len(kinds))), 2, (7, 5), relief=0.03)
    return with_random_filter(random_model(1, layout))


def slopes(made):
    return -made.normal[:, :2] / made.normal[:, 2:]


@pytest.mark.parametrize("kind", ["cloud", "fleck", "mosaic", "pile", "rings"])
def test_the_slope_is_that_of_the_height(kind):
    model = solid(kind)
    model.sampler.transform.mul_(0.1)  # smooth over a texel, where the two differences must agree
    step = np.float32([1 / model.texels, 0, 0])
    ahead, behind = (model.material(POINTS + s, FRONT).height for s in (step, -step))
    slope = (ahead - behind) / 2 * model.texels * model.relief
    error = slopes(model.material(POINTS, FRONT))[:, 0] - slope
    assert np.median(np.abs(error)) < 0.1 * np.median(np.abs(slope))


def test_they_verify():
    assert texgen.verify(solid("fleck", "mosaic", "pile", "veins")).passed


@pytest.mark.parametrize("name", ["pebbles_pbr", "bark_pbr"])
def test_a_highlight_keeps_its_width_as_the_bumps_fade(name):
    model = texgen.load(name)

    def spreads(texels):
        """The mean squared slopes of the bumps, and of the facets that the roughness stands for."""
        made = model.material(POINTS, FRONT, footprint=texels / model.texels)
        assert np.abs(slopes(made).clip(-1, 1).mean(0)).max() < 0.05  # under 3 degrees of lean
        return np.square(slopes(made)).sum(1).clip(max=1).mean(), (made.roughness**4).mean()

    bumps, facets = spreads(0)
    for texels in (4, 16, 64):
        assert sum(spreads(texels)) == pytest.approx(bumps + facets, abs=0.3 * float(bumps))
    assert spreads(64)[0] < 0.3 * bumps


def test_the_height_reads_one_channel_of_each_cloud():
    sampler = texgen.load("bark_pbr").sampler
    features = torch.randn(4 * len(sampler.layout.kinds), 500, requires_grad=True)
    (read,) = torch.autograd.grad(sampler.colour(features)[4].sum(), features)
    clouds = read.abs().sum(1).view(-1, 4)[[kind == "cloud" for kind in sampler.layout.kinds]]
    assert clouds[:, 0].any()
    assert not clouds[:, 1:].any()
