import os

import numpy as np
import pytest
from helpers import KNOT, command, every_kind, random_model, read_levels

import texgen


@pytest.fixture
def shoot(cli, tmp_path):
    """Returns the two halves of a screenshot, without their labels, and the notices."""

    def run(*options):
        status, _, errors = cli(
            "texview", KNOT, "--screenshot", "a.png", "--size", "640x400", *options
        )
        assert status == 0, errors
        return *np.hsplit(read_levels(tmp_path / "a.png")[40:], 2), errors

    return run


def share_that_differs(left, right):
    return (np.abs(left - right).max(2) > 1).mean()


@pytest.mark.parametrize("dims", [2, 3])
def test_the_panes_agree(shoot, tmp_path, dims):
    texgen.save(every_kind(dims), tmp_path / "random.pt")
    texgen.export(every_kind(dims), tmp_path / "a.frag")
    left, right, errors = shoot("--shader", "a.frag", "--seed", 4_000_000_000, "--scale", 0.7)
    assert errors == ""
    assert len(np.unique(left.reshape(-1, 3), axis=0)) > 5000
    assert share_that_differs(left, right) < 0.001


def test_another_model_warns_and_shows_in_the_difference(shoot, model_file, shader_file):
    assert shoot("--shader", shader_file, "--difference")[1].mean() < 0.5
    texgen.save(random_model(0), model_file)
    _, difference, errors = shoot("--shader", shader_file, "--difference")
    assert "digest" in errors
    assert difference.mean() > 30


def test_without_its_model_the_shader_shows_alone(shoot, model_file, shader_file):
    alone = np.hstack(shoot("--shader", shader_file, "--no-compare")[:2])
    model_file.unlink()
    *halves, errors = shoot("--shader", shader_file)
    assert "shader alone" in errors
    assert np.array_equal(np.hstack(halves), alone)


def test_a_bare_function_of_a_bundled_model_finds_it(shoot, tmp_path):
    texgen.export(texgen.load("granite"), tmp_path / "a.glsl", "glsl", name="stone")
    left, right, errors = shoot("--shader", "a.glsl")
    assert errors == ""
    assert share_that_differs(left, right) < 0.001


def test_a_compile_error_shows_the_line(cli, shader_file):
    lines = shader_file.read_text().splitlines()
    lines.insert(30, "float broken = nonsense;")
    shader_file.write_text("\n".join(lines))
    status, _, errors = cli("texview", KNOT, "--shader", shader_file, "--screenshot", "a.png")
    assert status == 2
    assert "undeclared" in errors
    assert "line 31: float broken = nonsense;" in errors


def test_without_a_display_the_window_points_to_screenshots(shader_file):
    env = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    result = command("texview", KNOT, "--shader", shader_file, "--no-compare", env=env)
    assert result.returncode == 2
    assert "--screenshot" in result.stderr
