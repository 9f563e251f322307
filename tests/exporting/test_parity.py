import re

import numpy as np
import pytest
from helpers import blend_model, every_kind, random_model, random_points, styled_model

import texgen
from texgen.exporting import exporter
from texgen.gl.probe import ShaderProbe
from texgen.shading.parsing import parse_shader


@pytest.mark.parametrize("case", range(24))
def test_random_models_match_their_shaders(context, case):
    model, points = random_model(case), random_points(20_000, case)
    normals = random_points(20_000, case + 100)
    seed = int(np.random.default_rng(case).integers(2**31, 2**32))
    expected = model.sample(points, seed, normals=normals)
    probe = ShaderProbe(context, parse_shader(exporter.shader_file(model, "glsl").source, "export"))
    assert expected.std(0).min() > 0.005
    assert (np.abs(probe(points, seed, normals) - expected).max(1) <= 1 / 255).mean() >= 0.999


ONE_OF_EACH = ("granite", "redwood", "marble_veined", "pebbles_pbr", "granite_brown", "brick")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(x.name, marks=[] if x.name in ONE_OF_EACH else pytest.mark.slow)
        for x in texgen.bundled_models()
    ],
)
def test_bundled_models_verify(name):
    assert texgen.verify(texgen.load(name)).passed


def test_a_surface_model_verifies():
    assert texgen.verify(every_kind(2)).passed


@pytest.mark.slow
@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize("method", ["henzler", "gramgan"])
def test_the_papers_samplers_and_their_blends_verify(method, dims):
    for model in (styled_model(0, method, dims), blend_model(method, dims)):
        assert model.sample(random_points(1000)).std(0).min() > 0.005
        assert texgen.verify(model).passed


def test_verify_fails_when_one_weight_changes(cli, model_file, shader_file):
    assert cli("texgen", "verify", model_file, "--shader", shader_file)[0] == 0
    source = shader_file.read_text()
    weight = re.compile(r"mat4\(([^,]+),").search(source, source.index("// Output"))
    changed = f"{source[: weight.start(1)]}{float(weight[1]) + 0.05}{source[weight.end(1) :]}"
    shader_file.write_text(changed)
    status, output, _ = cli("texgen", "verify", model_file, "--shader", shader_file)
    assert status == 1
    assert "FAIL" in output
