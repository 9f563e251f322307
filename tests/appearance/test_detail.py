"""Close up, a texture gains detail, which averages to what it was."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import as_trained, random_points, surface_model

import texgen
from texgen.models.planes import Planes
from texgen.train.appearance.detailfit import Original, fitted_detail
from texgen.train.appearance.priors import PRIORS
from texgen.train.appearance.relief import blurred

TIMES = 16


def close_up(model, side=512):
    y, x = (np.indices((side, side)).reshape(2, -1) + 0.5) / (TIMES * model.texels)
    points = np.column_stack([x, y, 0 * x])
    return model.sample(points, footprint=1 / (TIMES * model.texels)).reshape(side, side, 3)


@pytest.mark.parametrize("name", ["granite", "red_oak", "marble_veined"])
def test_it_is_sharper_and_averages_to_the_same(name):
    fine, blobs = close_up(texgen.load(name)), close_up(as_trained(name))
    assert np.diff(fine, axis=1).std() > 2 * np.diff(blobs, axis=1).std()
    eight_texels = (fine - blobs).reshape(4, 8 * TIMES, 4, 8 * TIMES, 3).mean((1, 3))
    assert np.abs(eight_texels).mean() < 2 / 255


def test_it_fades_in_from_nothing_at_one_texel():
    model, plain, points = texgen.load("granite"), as_trained("granite"), random_points(2000)
    gaps = [
        np.abs(model.sample(points, footprint=x) - plain.sample(points, footprint=x)).mean() * 255
        for x in np.array([4, 1, 0.97, 0.5]) / model.texels
    ]
    assert gaps[0] == gaps[1] == 0 < gaps[2] < 0.5 < 3 < gaps[3]


def test_a_surface_has_it_too():
    model = replace(surface_model(("albedo", "normal")), traits=texgen.load("concrete").traits)
    assert texgen.verify(replace(model, traits=replace(model.traits, heights=None))).passed


def test_a_large_photo_teaches_its_own():
    noise = torch.randn(3, 512, 512, generator=torch.Generator().manual_seed(0))
    coarse = 0.5 + blurred(noise, 4)
    smooth, sandy = (
        fitted_detail(Original(x, 4.0), Planes(), PRIORS["noise"]).gains
        for x in (coarse, coarse + 0.06 * noise.flip(1))
    )
    assert sandy[0] > 1.5 * smooth[0]
    assert sandy[1] > 4 * smooth[1]
