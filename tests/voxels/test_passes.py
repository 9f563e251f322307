"""A conv model in shaders: its passes, their cache and the viewer."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import KNOT, conv_model, random_conv_layout, random_points, read_levels

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.brickcache import BrickCache
from texgen.gl.brickmaker import BrickMaker
from texgen.gl.probe import ShaderProbe
from texgen.targets import TARGETS
from texgen.voxels.network import ConvLayout


@pytest.fixture
def exported(cli, tmp_path):
    texgen.save(conv_model(0), tmp_path / "conv.pt")
    status, output, _ = cli("texgen", "export", "conv.pt", "--glsl", "my conv.frag")
    assert status == 0
    assert "my conv.frag.passes" in output
    return tmp_path / "my conv.frag", tmp_path / "my conv.frag.passes"


@pytest.mark.parametrize("case", range(7))
def test_the_passes_make_the_models_voxels(context, case):
    model, random = conv_model(case, random_conv_layout(case)), np.random.default_rng(case)
    bricks = [
        (0, 0, 0),
        (-1, 2, -3),
        *map(tuple, random.integers(-(10**6), 10**6, (1 + case % 5, 3))),
    ]
    seed = int(random.integers(2**31, 2**32))
    made = BrickMaker(context, shader_file(model).program.passes).make(bricks, seed)
    for brick, texels in zip(bricks, made, strict=True):
        levels = np.frombuffer(texels, np.uint8).reshape(17, 17, 17, 4)[..., :3]
        expected = model.block(np.multiply(brick, 16), (17, 17, 17), seed) * 255
        assert np.abs(levels - expected).max() < 0.51


def test_verify_fails_when_one_weight_changes(cli, exported):
    shader, folder = exported
    assert cli("texgen", "verify", "conv.pt", "--shader", shader)[0] == 0
    weights = np.fromfile(folder / "weights.bin", "<f4")
    weights[20] += 0.2
    weights.tofile(folder / "weights.bin")
    assert cli("texgen", "verify", "conv.pt", "--shader", shader)[0] == 1


def test_a_renamed_function_verifies(tmp_path):
    model = conv_model(1, texels=500)
    shader, *_ = texgen.export(model, tmp_path / "a.glsl", "glsl", name="stone")
    assert "texgen_" not in shader.read_text()
    assert texgen.verify(model, shader).passed


def test_a_shader_shows_no_bricks_of_another_seed(context):
    model, points = conv_model(0), random_points(200) / 8
    shader = shader_file(model, "glsl").source.replace("uint seed) {", "uint seed) { seed += 0u;")
    probe = ShaderProbe(context, shader_file(model))
    for seed in (1, 2, 1):
        assert np.abs(probe(points, seed) - model.sample(points, seed)).max() < 1 / 255
    lying = shader.replace("seed += 0u;", "seed += 1u;")
    colours = ShaderProbe(context, replace(shader_file(model, "glsl"), source=lying, is_read=True))(
        points, 1
    )
    assert colours.std(0).max() < 1e-6  # the mean colour, as for any brick that is missing


def test_the_cache_makes_only_what_is_touched_and_drops_the_oldest(context):
    cache = BrickCache(context, shader_file(conv_model(0)).program.passes, megabytes=1)
    assert 0.8e6 < cache.capacity * 4 * 17**3 <= 1e6
    row = (np.arange(2 * cache.capacity)[:, None] * (0.5, 0, 0) + 0.25).astype("f4")
    assert cache.fill(row[:3]) == (0, 0)
    assert len(cache) == 3

    cache.fill(row[: cache.capacity])
    cache.fill(row[:10])
    cache.fill(row[-10:])
    assert len(cache) == cache.capacity
    assert cache.fill(row[:10], seconds=0) == (0, 0)
    assert cache.fill(row[10 : cache.capacity], seconds=0) == (3, 0)  # ten were dropped
    assert cache.fill(row) == (0, cache.capacity)


def test_the_panes_agree(cli, exported, tmp_path):
    options = ["--size", "640x400", "--seed", 4_000_000_000, "--screenshot", "a.png"]
    assert cli("texview", KNOT, "--shader", exported[0], *options)[::2] == (0, "")
    left, right = np.hsplit(read_levels(tmp_path / "a.png")[40:], 2)
    assert len(np.unique(left.reshape(-1, 3), axis=0)) > 5000
    assert (np.abs(left - right).max(2) > 1).mean() < 0.001


def test_a_view_that_outgrows_the_cache_warns(cli, exported):
    options = ["--no-compare", "--scale", 9, "--cache", 1, "--screenshot", "a.png"]
    status, _, errors = cli("texview", KNOT, "--shader", exported[0], *options)
    assert status == 0
    assert "Raise --cache" in errors


@pytest.mark.parametrize("target", sorted(set(TARGETS) - {"glsl", "fragment"}))
def test_a_target_without_passes_points_to_the_alternatives(tmp_path, target):
    with pytest.raises(texgen.TexgenError, match=r"bake.*conv-small"):
        texgen.export(conv_model(0), f"{tmp_path}/out/", target)
    assert not list(tmp_path.iterdir())


def edit(change):
    def damage(folder):
        content = json.loads((folder / "manifest.json").read_text())
        change(content)
        (folder / "manifest.json").write_text(json.dumps(content))

    return damage


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda folder: folder.rename(folder.with_name("moved")), "my conv.frag.passes"),
        (lambda folder: (folder / "merge.frag").unlink(), "merge.frag"),
        (lambda folder: (folder / "weights.bin").write_text("x"), "weights.bin"),
        (lambda folder: (folder / "manifest.json").write_text("{"), "export again"),
        (edit(lambda content: content.update(version=9)), "newer texgen"),
        (edit(lambda content: content.update(digest="0" * 16)), "another model"),
        (edit(lambda content: content["passes"][1].update(size=[10**6, 10**6])), "pass 1"),
        (edit(lambda content: content["passes"][1]["uniforms"].update(u_side="x")), "layer.frag"),
    ],
)
def test_damaged_passes_are_named(cli, exported, damage, cause):
    damage(exported[1])
    status, _, errors = cli("texgen", "verify", "conv.pt", "--shader", exported[0])
    assert status == 2
    assert cause in errors


def test_bricks_that_collide_in_the_table_are_found(context):
    model, points = conv_model(0, ConvLayout(3, (((1, 4),),), ()), 512), random_points(1500)
    drawn = ShaderProbe(context, shader_file(model))(points, 0)
    assert np.abs(drawn - model.sample(points)).max() < 1 / 255


def test_points_on_the_borders_of_bricks_find_one(context):
    model = conv_model(0, texels=500)
    borders = (np.round(random_points(20) * 30) * 16 + 0.5).astype("f4") / 500
    points = np.concatenate([np.nextafter(borders, borders + step) for step in (-1, 0, 1)])
    drawn = ShaderProbe(context, shader_file(model))(points, 0)
    assert np.abs(drawn - model.sample(points)).max() < 1 / 255
