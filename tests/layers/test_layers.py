"""Stacks in PyTorch, and their shaders."""

import re
from dataclasses import replace

import numpy as np
import pytest
import torch
from colours import seen_from_afar
from helpers import (
    blend_model,
    conv_model,
    material_model,
    random_model,
    random_points,
    surface_model,
    tile_model,
)
from stacks import plain, shown

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.probe import ShaderProbe
from texgen.samplers.mixer import Layout

POINTS, NORMALS = random_points(6000), random_points(6000, 1)
UP = [[0, 1, 0]] * len(POINTS)
MASKS = ["slope", "height", "noise", "cavity", "vertex:green", "input", "depth"]
SMALL = random_model(3, Layout(("cloud", "value"), (0, 1), 0, (6,)))


def stack(mask, under=None, top=None, **options):
    shape = "sphere:1.9" if "depth" in mask else None
    mask = mask.replace("depth", "depth:0.6")
    return texgen.layer(under or material_model(3), top or SMALL, by=mask, shape=shape, **options)


@pytest.mark.parametrize("mask", MASKS)
def test_a_coverage_of_0_or_1_gives_the_one_model_exactly(mask):
    parts = texgen.load("pebbles_loose").shaped(turn=(0, 30, 0)), surface_model().shaped(scale=2)
    model, options = stack(mask, *parts), {"footprint": np.abs(POINTS[:, 0]) / 200}
    for coverage, part in enumerate(parts):
        own = model.shaped(coverage=coverage)
        assert np.array_equal(own.sample(POINTS, 3), part.sample(POINTS, 3))
        ours, theirs = (x.outputs(POINTS, NORMALS, 3, **options) for x in (own, part))
        assert all(np.array_equal(ours[name], theirs[name]) for name in theirs)


@pytest.mark.parametrize("mask", [*MASKS, "not-cavity*not-noise:0.5*slope:100"])
def test_each_mask_matches_its_shader(context, mask):
    model, random = stack(mask), np.random.default_rng(0)
    given = {name: random.uniform(-0.5, 1, len(POINTS)) for name in model.sampler.geometry}
    given |= {"zoom": random.uniform(0.8, 1.2, len(POINTS))} if mask == "depth" else {}
    mix, widths = random.random(len(POINTS)), 2 ** random.uniform(-12, -3, len(POINTS))
    options = {"footprint": widths, "geometry": given, "mix": mix if mask == "input" else None}
    assert 0.03 < shown(model, 1, POINTS, NORMALS, **options).mean() < 0.9
    made = model.material(POINTS, NORMALS, 9, **options)
    expected = np.column_stack([made.albedo, made.roughness, made.normal, made.height])
    probe = ShaderProbe(context, shader_file(model, "glsl"))
    error = probe.look(POINTS, 9, NORMALS, widths, given | {"amount": mix}) - expected
    assert (np.abs(error).max(1) <= 1 / 255).mean() >= 0.999


@pytest.mark.slow
def test_nested_shaped_solids_and_surfaces_verify_from_their_files(tmp_path):
    bumpy = SMALL.shaped(bumps=2, turn=(10, 20, 30), recolour="1=red", scale=2)
    log = texgen.layer(material_model(3), surface_model(), by="depth:0.1", shape="boulder")
    model = texgen.layer(
        log.shaped(tint=(1, 0.8, 1), shift=(1, 0, 0), coverage=0.4),
        bumpy,
        blend_model(),
        by=["input*vertex:alpha", "cavity*height"],
    ).shaped(turn=(0, 40, 10), stretch=2, scale=1.3, finish="wet", softness=(0.3, 0))
    texgen.save(model, tmp_path / "a.pt")
    texgen.export(model, tmp_path / "a.frag")
    assert texgen.verify(texgen.load(tmp_path / "a.pt"), tmp_path / "a.frag").passed


def test_a_slope_follows_the_worlds_up_and_no_control():
    model = stack("slope").shaped(turn=(90, 0, 0))
    assert shown(model, 1, POINTS, UP).min() == 1
    assert shown(model, 1, POINTS, UP, geometry={"upward": 0}).max() == 0
    assert shown(stack("not-slope"), 1, POINTS, UP).max() == 0


def test_a_height_a_vertex_colour_and_an_input_rise_with_their_values():
    values = np.repeat([0, 0.5, 1], len(POINTS) // 3)
    for mask, options in {
        "height:10:30": {"geometry": {"altitude": 10 + 20 * values}},
        "vertex:blue": {"geometry": {"blue": values, "red": 1 - values}},
        "input": {"mix": values},
    }.items():
        shares = shown(stack(mask), 1, POINTS, NORMALS, **options).reshape(3, -1).mean(1)
        assert shares == pytest.approx([0, 0.5, 1], abs=0.06), mask


def test_masks_multiply():
    both = shown(stack("height*slope"), 1, POINTS, NORMALS)
    upward = NORMALS[:, 1] / np.linalg.norm(NORMALS, axis=1)
    assert both[(upward < 0) | (POINTS[:, 1] < -0.2)].max() == 0
    assert both[(upward > 0.95) & (POINTS[:, 1] > 0.2)].min() == 1


@pytest.mark.parametrize("mask", ["cavity", "input"])
def test_moss_fills_the_gaps_first_and_does_not_fade(mask):
    pebbles, moss = texgen.load("pebbles_loose"), texgen.load("moss")
    model = texgen.layer(pebbles, moss, by=mask, coverage=0.4)
    covered = shown(model, 1, POINTS, UP)
    under, top, made = (x.material(POINTS, UP) for x in (pebbles, moss, model))
    low, high = np.quantile(under.height, [0.2, 0.8])
    assert covered[under.height < low].mean() > 0.6
    assert covered[under.height > high].mean() < 0.1
    assert ((covered > 0.1) & (covered < 0.9)).mean() < 0.08
    for part, rows in ((under, covered < 2e-4), (top, covered > 1 - 2e-4)):
        assert np.abs(np.column_stack(made) - np.column_stack(part))[rows].max() < 1 / 255
    if mask == "input":
        assert shown(model.shaped(softness=1), 1, POINTS, UP).std() < 0.01


@pytest.mark.parametrize("mask", ["cavity", "noise:0.05", "input"])
def test_a_distant_pixel_is_the_mean_of_its_points(mask):
    model = texgen.layer("pebbles_loose", "moss", by=mask, coverage=0.4)
    near = seen_from_afar(model.sample(POINTS, normals=UP))
    far = model.sample(POINTS, normals=UP, footprint=0.5)
    assert np.abs(seen_from_afar(far) - near).max() < 6 / 255
    assert far.std(0).max() < 2 / 255


def test_a_filtered_edge_is_closer_to_its_pixel_than_a_point_is():
    model, width = texgen.layer("pebbles_loose", "moss", by="input"), 8 / 512
    centres, ticks = POINTS[:400], (np.arange(8) - 3.5) / 8 * width
    spread = centres[:, None] + [(x, 0, z) for x in ticks for z in ticks]
    points = spread.reshape(-1, 3)
    means = shown(model, 1, points, [[0, 1, 0]] * len(points)).reshape(400, -1).mean(1)
    point, filtered = (shown(model, 1, centres, UP[:400], footprint=x) for x in (0, width))
    assert np.square(filtered - means).mean() < 0.4 * np.square(point - means).mean()


def test_a_layer_is_evaluated_only_where_it_may_show(monkeypatch):
    model, counts = stack("height"), []
    model.sample(POINTS[:1])  # which takes its mean colour
    top = model.sampler.layers[1].model.sampler
    own = top.unfiltered
    monkeypatch.setattr(top, "unfiltered", lambda x, s: counts.append(len(x.points)) or own(x, s))
    model.material(POINTS, NORMALS)
    assert sum(counts) == (POINTS[:, 1] > -0.125).sum()


def test_shared_noise_is_emitted_once_and_no_branch_takes_derivatives():
    source = shader_file(texgen.layer("rock", "moss", surface_model()), "glsl").source
    defined = re.findall(r"^\w+ texgen_([a-z_]+?)[_\d]*\(", source, re.MULTILINE)
    assert [defined.count(name) for name in ("hash", "face", "gradient_noise")] == [1, 1, 1]
    assert len(re.findall(r"if \(share\d > 0.0", source)) == 4  # by a footprint, and by gradients
    assert re.findall(r"(\w+)\(vec3 p\) \{\s+vec3 dx = dFdx", source) == ["texgen_facing"]
    assert source.count("= dFdx(") == 1


def test_layering_again_keeps_the_earlier_layers_live():
    first = texgen.layer(plain("red"), plain("lime"), by="input").shaped(coverage=1)
    model = texgen.layer(first, plain("blue"), by="height", coverage=0)
    assert model.shaping.blending["coverage"] == [1, 0]
    for coverage, colour in (("0,0", [1, 0, 0]), ((1, 0), [0, 1, 0]), (1, [0, 0, 1])):
        assert model.shaped(coverage=coverage).sample(POINTS[:1]).tolist() == [colour]
    tinted = texgen.layer(first.shaped(tint=(1, 0.5, 1)), plain("lime"), by="height")
    assert tinted.sample([[0, -9, 0], [0, 9, 0]])[:, 1].tolist() == [0.5, 1]


def test_each_layer_keeps_its_true_size():
    model = texgen.layer(SMALL.shaped(width="1m"), SMALL.shaped(width="25cm"), scales=(1, 2))
    assert model.controls.metres == 1
    assert np.allclose(model.shaped(coverage=1).sample(POINTS), SMALL.sample(POINTS * 8), atol=1e-4)


def test_a_file_holds_all_and_spares_its_parts_photos(cli, tmp_path):
    texgen.save(texgen.load("moss").shaped(contrast=2), tmp_path / "moss.pt")
    words = "layer granite moss.pt --by depth --shape knot --coverage 0.4 -o rock.pt"
    assert cli("texgen", *words.split())[0] == 0
    expected = texgen.layer("granite", tmp_path / "moss.pt", by="depth", shape="knot", coverage=0.4)
    (tmp_path / "moss.pt").unlink()
    model = texgen.load(tmp_path / "rock.pt")
    assert np.array_equal(model.sample(POINTS / 4), expected.sample(POINTS / 4))
    assert model.digest == expected.digest
    assert {*texgen.load("moss").photo_files} < {*model.photo_files}
    assert "granite; moss by depth:0.04" in cli("texgen", "info", "rock.pt")[1]
    assert cli("texgen", "shape", "rock.pt", "-o", "rock.pt", "--coverage", "0.9")[0] == 0
    assert texgen.load(tmp_path / "rock.pt").shaping.live["coverage2"] == 0.9


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("layer granite conv.pt", "conv-small"),
        ("layer tile.pt granite", "Make a surface"),
        ("layer granite large.pt", "texgen distill"),
        ("layer granite stone", "texture space"),
        ("layer granite", "at least two"),
        ("layer cork cork cork cork cork", "at most 4 layers, and this would have 5"),
        ("layer mossy_rock oak_log cork", "at most 4 layers, and this would have 5"),
        ("layer granite moss --by wet", "no mask 'wet'"),
        ("layer granite moss --by slope:steep", "like slope:30"),
        ("layer granite moss --by cavity:2", "like cavity"),
        ("layer granite moss --by height:2:1", "lower height first"),
        ("layer granite moss --by noise:nan", "out of range"),
        ("layer granite moss --by vertex:cyan", "no channel"),
        ("layer granite moss --by slope --by noise", "Give one"),
        ("layer granite moss --coverage 2", "out of range"),
        ("layer granite moss --scales x", "Write numbers"),
        ("layer granite moss --by depth", "needs a --shape"),
        ("layer granite moss --shape box", "Only the mask `depth`"),
        ("layer granite moss --by depth --shape box:1:2", "like box:1:1:1"),
        ("layer granite moss --by depth:0.0001 --shape knot", "does not suit"),
        ("shape granite --coverage 0.5", "Only layers"),
        ("shape mossy_rock --coverage 0.5,0.5", "Give one coverage"),
        ("shape mossy_rock --softness soft", "from 0 to 1"),
        ("distill mossy_rock", "Distil its parts"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(cli, tmp_path, words, cause):
    made = {
        "conv": lambda: conv_model(0),
        "tile": tile_model,
        "large": lambda: blend_model(width=48),
    }
    for name in (name for name in made if f"{name}.pt" in words):
        texgen.save(made[name](), tmp_path / f"{name}.pt")
    before = set(tmp_path.iterdir())
    status, _, errors = cli("texgen", *words.split(), "-o", "out.pt")
    assert (status, cause in errors, set(tmp_path.iterdir())) == (2, True, before), errors


@pytest.mark.parametrize(
    "damage",
    [
        lambda x: x["parts"].pop(),
        lambda x: x["parts"].__setitem__(0, dict(x, parts=[dict(x)] * 4)),
        lambda x: x["layers"][1].update(mask="depth"),
        lambda x: x["layers"][1].update(mask="slope; }"),
        lambda x: x["layers"][1].update(coverage=float("nan")),
        lambda x: x["layers"][0]["relief"].update(spread=0.0),
    ],
)
def test_a_damaged_stack_is_refused(tmp_path, damage):
    content = torch.load(texgen.load("mossy_rock").source, weights_only=True)
    damage(content)
    torch.save(content, tmp_path / "a.pt")
    with pytest.raises(texgen.TexgenError, match=r"damaged|more data"):
        texgen.load(tmp_path / "a.pt")


def test_a_layers_name_stays_out_of_its_shader():
    named = replace(SMALL, file_name="*/ #error\n.pt")
    assert "#error" not in shader_file(texgen.layer(SMALL, named)).source
