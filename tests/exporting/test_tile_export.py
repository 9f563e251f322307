from dataclasses import replace

import numpy as np
import pytest
from helpers import KNOT, random_points, read_levels, tile_model

import texgen
from texgen.gl.probe import ShaderProbe
from texgen.maps.stacks import Stack
from texgen.samplers.tiled import TileSampler
from texgen.shading.parsing import read_shader


@pytest.mark.parametrize("target", ["fragment", "glsl"])
@pytest.mark.parametrize("maps", [("albedo",), ("albedo", "normal", "ao", "height"), ("normal",)])
def test_the_shader_meets_parity(tmp_path, target, maps):
    model = tile_model(maps)
    shader, *others = texgen.export(model, tmp_path / 'a "b" é.frag', target, name="wall")
    assert len(others) == len(set(maps) - {"height"})
    assert texgen.verify(model, shader).passed


def test_parity_holds_for_a_sharp_16_bit_grey_tile():
    levels = np.random.default_rng(0).integers(2**16, size=(300, 222, 1), dtype=np.uint16)
    assert texgen.verify(texgen.Model(TileSampler(Stack({"albedo": levels}), 512))).passed


@pytest.mark.parametrize("convention", ["opengl", "directx"])
def test_the_shader_bends_normals_as_the_model_does(context, tmp_path, convention):
    model = tile_model(convention=convention)
    shader = read_shader(texgen.export(model, tmp_path / "a.glsl", "glsl")[0])
    source = shader.source + "\n#define texgen_surface texgen_surface_normal\n"
    points, normals = random_points(4000), random_points(4000, 1)
    bent = ShaderProbe(context, replace(shader, source=source))(points, 9, normals)
    assert np.abs(bent - model.bumped(points, normals, 9)).max() < 1 / 255
    assert np.abs(bent - tile_model().bumped(points, normals, 9)).max() < 3 / 255


@pytest.mark.parametrize("normal", [*np.eye(3), *-np.eye(3)])
def test_a_bump_leans_downhill_on_every_face(normal):
    """The albedo is the height, so its slope on the mesh tells where the normal must lean."""
    y, x = np.indices((64, 64)) * 2 * np.pi / 64
    maps = {
        "albedo": (np.sin(x) + np.sin(y))[..., None] / 2,
        "normal": np.dstack([-np.cos(x) / 2, np.cos(y) / 2, 0 * x + 0.8]),
    }
    stack = Stack({name: ((m + 1) * 32767).astype(np.uint16) for name, m in maps.items()})
    model, points = texgen.Model(TileSampler(stack, 64), texels=64), random_points(200)
    normals = np.tile(normal, (200, 1))
    slopes = [
        np.subtract(*(model.sample(points + s, normals=normals)[:, 0] for s in (step, -step)))
        for step in np.eye(3) / 50
    ]
    lean = model.bumped(points, normals) * (normal == 0)
    assert np.corrcoef(lean.ravel(), -np.transpose(slopes).ravel())[0, 1] > 0.99


@pytest.mark.parametrize("target", ["fragment", "glsl"])
def test_texview_shows_the_bumps_in_both_panes(cli, tmp_path, target):
    def shoot(model):
        texgen.save(model, tmp_path / "tile.pt")
        texgen.export(model, tmp_path / "a.frag", target)
        options = ["--shader", "a.frag", "--screenshot", "a.png", "--size", "640x400", "--seed", 5]
        assert cli("texview", KNOT, *options)[::2] == (0, "")
        return np.hsplit(read_levels(tmp_path / "a.png")[40:], 2)

    (left, right), (flat, _) = shoot(tile_model()), shoot(tile_model(["albedo"]))
    assert (np.abs(left - right).max(2) > 1).mean() < 0.001
    assert (np.abs(left - flat).max(2) > 4).mean() > 0.05


def test_what_a_tile_cannot_do_is_named(cli, tmp_path):
    texgen.save(tile_model(), tmp_path / "tile.pt")
    assert (
        "no textures" in cli("texgen", "export", "tile.pt", "--target", "shadertoy", "-o", "a")[2]
    )
    assert "real-time already" in cli("texgen", "distill", "tile.pt", "-o", "a.pt")[2]
    texgen.export(tile_model(), tmp_path / "a.frag")[2].unlink()
    assert (
        "a.frag.normal.png does not" in cli("texgen", "verify", "tile.pt", "--shader", "a.frag")[2]
    )
