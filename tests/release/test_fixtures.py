"""A released file gives the texture that it gave, in PyTorch and as a shader."""

import numpy as np
import pytest
from helpers import GRAVEL
from promises import FIXTURES

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.probe import ShaderProbe
from texgen.train import encode

RELEASED = ["v1-solid", "v1-surface", "v2-sampler", "v2-henzler", "v2-gramgan", "v2-blend"]
RELEASED += ["v2-conv", "v2-conv-small", "v3-tile", "v4-material", "v4-filtered"]
RELEASED += ["v5-sampler", "v5-material", "v6-sampler", "v6-material", "v7-surface", "v8-shaped"]


@pytest.mark.parametrize("name", RELEASED)
def test_released_files_give_the_same_texture(name):
    model, saved = texgen.load(FIXTURES / f"{name}.pt"), np.load(FIXTURES / f"{name}.npz")
    colours = model.sample(saved["points"], int(saved["seed"]), normals=saved["normals"])
    assert np.abs(colours - saved["colours"]).max() < 0.25 / 255
    assert model.digest == saved["digest"]


@pytest.mark.parametrize("name", [name for name in RELEASED if name >= "v4"])
def test_released_files_give_the_same_filtered_material(name):
    model, saved = texgen.load(FIXTURES / f"{name}.pt"), np.load(FIXTURES / f"{name}.npz")
    places = saved["points"], saved["normals"], int(saved["seed"])
    made = np.column_stack(model.material(*places, footprint=saved["footprints"]))
    assert np.abs(made - saved["material"]).max() < 0.25 / 255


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
