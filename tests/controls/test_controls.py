"""What each control means, and how it travels with the model."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import (
    EVERY_CONTROL,
    as_trained,
    conv_model,
    every_kind,
    material_model,
    random_points,
    read_levels,
    write_two_islands,
)

import texgen
from texgen.controls.flags import as_flags
from texgen.controls.values import LIVE_CONTROLS
from texgen.shading.parsing import read_shader

POINTS = random_points(2000) / 2
UP = [[0, 0, 1]] * len(POINTS)


@pytest.fixture(scope="module")
def wood():
    """Its grain runs along y."""
    return as_trained("redwood")


def test_the_tests_use_every_control():
    assert list(texgen.Controls(**EVERY_CONTROL).changes()) == list(LIVE_CONTROLS)


@pytest.mark.parametrize(
    ("controls", "place"),
    [
        ({"turn": (0, 0, 90)}, lambda x, y, z: (y, -x, z)),
        ({"turn": (90, 90, 0)}, lambda x, y, z: (-z, x, -y)),
        ({"stretch": 4}, lambda x, y, z: (x, y / 4, z)),
        (
            {"turn": (0, 0, 90), "stretch": 2, "shift": (0, 0, 1)},
            lambda x, y, z: (y, -x / 2, z + 1),
        ),
        ({"drift": (0.5, 0, 0), "time": 3}, lambda x, y, z: (x + 1.5, y, z)),
        ({"drift": (1, 1, 1), "spread": 5}, lambda *p: p),
        ({"time": 3, "piece": 5}, lambda *p: p),
    ],
)
def test_where_an_object_finds_itself_in_the_solid(wood, controls, place):
    expected = wood.sample(np.column_stack(place(*POINTS.T)))
    assert np.abs(wood.shaped(**controls).sample(POINTS) - expected).max() < 1e-3


def test_the_colour_controls(wood):
    plain = wood.sample(POINTS)
    assert np.allclose(wood.shaped(tint=(0.5, 1, 0)).sample(POINTS), plain * [0.5, 1, 0], atol=1e-6)
    assert np.ptp(wood.shaped(saturation=0).sample(POINTS), axis=1).max() < 1e-6
    harder = wood.shaped(contrast=1.5).sample(POINTS)
    assert harder.std(0) == pytest.approx(1.5 * plain.std(0), rel=0.02)
    assert harder.mean(0) == pytest.approx(plain.mean(0), abs=0.01)


def test_roughness_is_added_to(wood):
    assert np.allclose(wood.shaped(roughen=-0.3).material(POINTS, UP).roughness, 0.4)
    own = material_model(3).material(POINTS, UP).roughness
    rougher = material_model(3).shaped(roughen=0.5).material(POINTS, UP).roughness
    assert np.allclose(rougher, np.minimum(own + 0.5, 1))


@pytest.mark.parametrize("bumps", [2, -2])
def test_bumps_lean_away_from_what_they_raise(wood, bumps):
    made, step = wood.shaped(bumps=bumps).material(POINTS, UP), (1 / wood.texels, 0, 0)
    assert np.corrcoef(made.height, made.albedo.mean(1))[0, 1] * np.sign(bumps) > 0.99
    left, right = (wood.shaped(bumps=bumps).material(x, UP) for x in (POINTS - step, POINTS + step))
    assert np.corrcoef(made.normal[:, 0], left.height - right.height)[0, 1] > 0.5


def test_a_turned_material_keeps_its_bumps_on_the_surface():
    model, quarter = material_model(3), np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    turned = model.shaped(turn=(0, 0, 90)).material(POINTS @ quarter.T, UP)
    assert np.abs(turned.normal - model.material(POINTS, UP).normal @ quarter.T).max() < 1e-2


def test_a_hundred_planks_differ(wood):
    plank = random_points(200) / 4 * (0.2, 1, 0)
    planks = [wood.shaped(spread=3, piece=number).sample(plank).mean(1) for number in range(100)]
    assert np.corrcoef(planks)[np.triu_indices(100, 1)].max() < 0.7


def test_a_conv_models_block_follows_them():
    model = conv_model(0)
    shifted = model.shaped(shift=(2 / model.texels, 0, 0)).block((0, 0, 0), (4, 4, 4))
    assert np.abs(shifted - model.block((2, 0, 0), (4, 4, 4))).max() < 1e-4


def test_a_saved_seed_and_scale_reach_every_output(cli, wood, tmp_path):
    assert cli("texgen", "shape", "redwood", "-o", "a.pt", "--seed", 7, "--scale", 2)[0] == 0
    model, points = texgen.load(tmp_path / "a.pt"), random_points(500)
    assert np.abs(model.sample(points, 3) - wood.sample(points * 2, 10)).max() < 1e-4
    assert texgen.verify(model).passed
    for command in ("bake {} --mesh cube --size 32", "sample {} --size 32"):
        flags = "--seed 7 --scale 2"
        for name, words in (("a", "a.pt"), ("b", f"redwood {flags}"), ("c", f"a.pt {flags}")):
            assert cli("texgen", *command.format(words).split(), "-o", f"{name}.png")[0] == 0
        saved, *given = (read_levels(tmp_path / f"{name}.png") for name in "abc")
        assert np.abs(saved - given).max() <= 1


def test_a_flat_model_turned_on_edge_has_no_streaks():
    picture = texgen.load("brick").shaped(turn=(0, 90, 0)).slice(128)
    steps = [np.abs(np.diff(picture, axis=axis)).mean() for axis in (0, 1)]
    assert min(steps) > max(steps) / 3


def test_they_are_saved_and_the_format_rises_only_then(wood, tmp_path):
    wood = replace(wood, fitted_filter=None)
    texgen.save(wood.shaped(**EVERY_CONTROL), tmp_path / "a.pt")
    loaded = texgen.load(tmp_path / "a.pt")
    assert (loaded.controls, loaded.digest) == (texgen.Controls(**EVERY_CONTROL), wood.digest)
    assert loaded.shaped(contrast=2).controls.turn == EVERY_CONTROL["turn"]
    texgen.save(loaded.shaped(texgen.Controls()), tmp_path / "b.pt")
    versions = [
        torch.load(tmp_path / name, weights_only=True)["version"] for name in ("a.pt", "b.pt")
    ]
    assert versions == [8, 6]


@pytest.mark.parametrize("saved", [{"stretch": 0}, {"glow": 1}, {"turn": "x"}, [1], {1: 2}])
def test_a_file_with_bad_ones_is_damaged(model_file, saved):
    torch.save(torch.load(model_file, weights_only=True) | {"controls": saved}, model_file)
    with pytest.raises(texgen.TexgenError, match="damaged"):
        texgen.load(model_file)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"stretch": 0}, "stretch 0 is out of range"),
        ({"contrast": float("nan")}, "out of range"),
        ({"turn": 90}, "three numbers"),
        ({"tint": [1, [2], 3]}, "three numbers"),
        ({"bumps": "1"}, "one number"),
        ({"piece": 0.5}, "whole"),
        ({"glow": 1}, "no control 'glow'"),
    ],
)
def test_a_bad_value_is_named(wood, changes, words):
    with pytest.raises(texgen.TexgenError, match=words):
        wood.shaped(**changes)


def test_flags_and_saved_values_reach_every_output(cli, tmp_path, model_file):
    controls = texgen.Controls(**EVERY_CONTROL)
    flags = as_flags(controls.changes())
    assert cli("texgen", "shape", model_file, "-o", "shaped.pt", *flags)[0] == 0
    assert "20.0, -50.0, 130.0" in cli("texgen", "info", "shaped.pt")[1]
    for command in (["sample", "--size", 32], ["bake", "--size", 8]):
        for output, source in (("a.png", ["shaped.pt"]), ("b.png", [model_file, *flags])):
            assert cli("texgen", *command, *source, "-o", output)[0] == 0
        cli("texgen", *command, model_file, "-o", "plain.png")
        saved, flagged, plain = (read_levels(tmp_path / f"{x}.png") for x in ("a", "b", "plain"))
        assert np.array_equal(saved, flagged)
        assert np.abs(saved - plain).mean() > 5
    assert cli("texgen", "export", "shaped.pt", "--glsl", "a.frag", "--stretch", 3)[0] == 0
    assert read_shader(tmp_path / "a.frag").program.controls == controls.changed(stretch=3)
    assert cli("texgen", "shape", "shaped.pt", "-o", "shaped.pt", "--reset", "--bumps", 1)[0] == 0
    assert texgen.load(tmp_path / "shaped.pt").controls == texgen.Controls(bumps=1)


def test_a_bake_gets_the_maps_that_they_make(tmp_path):
    model, mesh = every_kind(3).shaped(bumps=3, roughen=-0.5), write_two_islands(tmp_path / "a.obj")
    texgen.bake_mesh(model, mesh, tmp_path / "a.png", size=64, scale=0.1)
    assert (read_levels(tmp_path / "a_roughness.png") == 51).all()
    assert read_levels(tmp_path / "a_normal.png")[..., :2].std() > 5
    assert (tmp_path / "a_height.png").exists()
