"""A released file gives the texture that it gave, in PyTorch and as a shader."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from colours import seen_from_afar
from helpers import GRAVEL, random_points
from promises import FIXTURES

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.probe import ShaderProbe
from texgen.maps.mipmaps import brightened
from texgen.pointwise.filtering import Filter
from texgen.train import encode

RELEASED = ["v1-solid", "v1-surface", "v2-sampler", "v2-henzler", "v2-gramgan", "v2-blend"]
RELEASED += ["v2-conv", "v2-conv-small", "v3-tile", "v4-material", "v4-filtered"]
RELEASED += ["v5-sampler", "v5-material", "v6-sampler", "v6-material", "v7-surface", "v8-shaped"]
RELEASED += ["v9-shaped", "v9-sampler", "v10-traits", "v11-layered"]


def version(name):
    return int(name[1:].partition("-")[0])


@pytest.mark.parametrize("name", RELEASED)
def test_released_files_give_the_same_texture(name):
    model, saved = texgen.load(FIXTURES / f"{name}.pt"), np.load(FIXTURES / f"{name}.npz")
    colours = model.sample(saved["points"], int(saved["seed"]), normals=saved["normals"])
    assert np.abs(colours - saved["colours"]).max() < 0.25 / 255
    assert model.digest == saved["digest"]


@pytest.mark.parametrize("name", [name for name in RELEASED if version(name) >= 4])
def test_released_filters_give_what_they_gave_but_for_the_light_that_they_lost(name):
    model, saved = texgen.load(FIXTURES / f"{name}.pt"), np.load(FIXTURES / f"{name}.npz")
    places = saved["points"], saved["normals"], int(saved["seed"])
    if version(name) < 9 and model.fitted_filter:
        tint = torch.load(FIXTURES / f"{name}.pt", weights_only=True)["filter"]["tint"]
        model = replace(model, fitted_filter=Filter({**model.fitted_filter.weights, "tint": tint}))
    made = np.column_stack(model.material(*places, footprint=saved["footprints"]))
    if name == "v7-surface":
        texels = torch.tensor(saved["footprints"]) * model.texels
        before = torch.tensor(saved["material"][:, :3])
        made[:, :3] -= (brightened(before, model.sampler.brightening, texels) - before).numpy()
    assert np.abs(made - saved["material"]).max() < 0.25 / 255


@pytest.mark.parametrize("name", ["v4-filtered", "v6-sampler"])
def test_released_filters_keep_the_mean_light(name):
    model, points = texgen.load(FIXTURES / f"{name}.pt"), random_points(20_000) * 5
    near, far = (seen_from_afar(model.sample(points, footprint=x)) for x in (0, 100))
    assert np.abs(far - near).max() < 2 / 255


@pytest.mark.parametrize("name", ["v2-space-henzler", "v2-space-gramgan", "v7-space"])
def test_released_spaces_encode_to_the_same_texture(name):
    model, saved = encode(FIXTURES / f"{name}.pt", GRAVEL), np.load(FIXTURES / f"{name}.npz")
    assert np.abs(model.sample(saved["points"]) - saved["colours"]).max() < 0.25 / 255


@pytest.mark.parametrize("name", RELEASED)
def test_released_files_give_the_same_shader_colours(context, name):
    model, saved = texgen.load(FIXTURES / f"{name}.pt"), np.load(FIXTURES / f"{name}.npz")
    points, normals, expected = (saved[key][:64] for key in ("points", "normals", "colours"))
    colours = ShaderProbe(context, shader_file(model))(points, int(saved["seed"]), normals)
    assert np.abs(colours - expected).max() < 1 / 255
