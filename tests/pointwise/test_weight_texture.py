from dataclasses import replace

import numpy as np
import pytest
from helpers import KNOT, blend_model, random_model, random_points, read_levels, styled_model

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.probe import ShaderProbe
from texgen.pointwise import weighttexture
from texgen.samplers.mixer import Layout

LARGE = {
    "gramgan": lambda: styled_model(0, "gramgan", width=128),
    "henzler": lambda: styled_model(0, "henzler", width=128),
    "triplanar blend": lambda: blend_model("henzler", dims=2, width=50),
    "fast": lambda: random_model(0, Layout(("value", "cellular"), (0, 1), 1, (90, 70))),
}


@pytest.fixture
def exported(cli, tmp_path):
    texgen.save(styled_model(0, width=48), tmp_path / "big.pt")
    status, _, errors = cli("texgen", "export", "big.pt", "--glsl", "my big.frag")
    assert status == 0
    assert "float texture" in errors
    return tmp_path / "my big.frag", tmp_path / "my big.frag.weights"


@pytest.mark.slow
@pytest.mark.parametrize("kind", LARGE)
def test_large_networks_meet_parity(kind, tmp_path):
    model = LARGE[kind]()
    shader, _ = texgen.export(model, tmp_path / "out.frag")
    assert len(shader_file(model, "glsl").source) < 20_000
    assert texgen.verify(model, shader).passed


@pytest.mark.slow
def test_texview_loads_the_weights(cli, exported, tmp_path):
    arguments = [KNOT, "--shader", exported[0], "--size", "240x120", "--screenshot", "shot.png"]
    assert cli("texview", *arguments)[0] == 0
    left, right = np.hsplit(read_levels(tmp_path / "shot.png")[35:], 2)
    assert left.std() > 10
    assert (np.abs(left - right).max(2) <= 2).mean() > 0.99


@pytest.mark.parametrize("damage", [lambda file: file.unlink(), lambda file: file.write_text("x")])
def test_missing_or_short_weights_are_named(cli, exported, damage):
    damage(exported[1])
    status, _, errors = cli("texgen", "verify", "big.pt", "--shader", exported[0])
    assert status == 2
    assert "my big.frag.weights" in errors


def test_another_models_weights_draw_magenta(context):
    own, other = (shader_file(styled_model(seed, width=48)) for seed in (0, 1))
    probe = ShaderProbe(
        context, replace(own, program=replace(own.program, weights=other.program.weights))
    )
    assert (probe(random_points(100), 0) == (1, 0, 1)).all()


def test_a_capped_loop_never_passes_for_a_colour(context, monkeypatch):
    model, points = styled_model(0, width=520), random_points(16)
    with pytest.raises(texgen.TexgenError, match="loop iterations"):
        shader_file(model)
    monkeypatch.setattr(weighttexture, "MAX_ITERATIONS", 10**6)
    drawn = ShaderProbe(context, shader_file(model))(points, 0)
    assert (drawn == (1, 0, 1)).all() or np.abs(drawn - model.sample(points)).max() < 1 / 255


def test_an_engine_target_points_to_distill(cli, exported, tmp_path):
    status, _, errors = cli("texgen", "export", "big.pt", "--target", "godot", "-o", "a.gdshader")
    assert status == 2
    assert "texgen distill" in errors
    assert not list(tmp_path.glob("a.*"))
