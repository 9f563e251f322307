"""Masks and crusts by pixel. Every object is turned, and so is the stage that holds it."""

import re
import shutil
from dataclasses import replace
from tempfile import TemporaryDirectory

import numpy as np
import pytest
import test_godot as godot
import test_materialx as materialx
import test_threejs as three
import test_tsl as tsl
from blender import render
from helpers import ROOT, material_model, random_model, surface_model
from poses import POSES, Z_UP
from scene import (
    AMOUNT,
    GRADIENT,
    LIGHT,
    SCALE,
    SEED,
    SIDE,
    assert_matches,
    square_points,
    to_linear,
    to_srgb,
)
from stacks import plain, shown
from test_materialx import library  # noqa: F401
from test_metal import compile_metal
from test_web_pages import assert_is_like_texview
from test_wgpu import TO_UNITY, TO_UNREAL, WGSL_MAIN
from trimesh.creation import box
from trimesh.transformations import euler_matrix, translation_matrix
from webgpu import compile_hlsl, draw

import texgen
from texgen.exporting.exporter import shader_file
from texgen.samplers.mixer import Layout
from texgen.targets import TARGETS

SMALL = random_model(3, Layout(("cloud", "value"), (0, 1), 0, (6,))).shaped(tint=(0.3, 1, 0.3))
MASKS = ["slope:100*vertex", "depth:0.15", "height:-0.3:2.7*input"]
PARTS = material_model(3), SMALL, SMALL.shaped(tint=(1, 0.2, 0.2), scale=2), plain("blue")
STACK = texgen.layer(*PARTS, by=MASKS, shape="sphere:0.65", coverage=(0.5, 0.5, 0.4))


def under_a_mesh(*parts, by):
    """A box that is turned and shifted, so that a wrong axis shows."""
    with TemporaryDirectory() as folder:
        place = euler_matrix(0.3, 0.5, 0.2) @ translation_matrix((0.2, -0.3, -0.2))
        box((1, 1.2, 0.8), place).export(f"{folder}/a.stl")
        # Engines interpolate maps with 8-bit weights, which a hard edge would magnify.
        return texgen.layer(*parts, by=by, shape=f"{folder}/a.stl", softness=1)


BARKED = under_a_mesh(PARTS[0], surface_model(), by="depth:0.2")
TURNED = [pose for pose in POSES if pose.kind in ("still", "unevenly scaled", "instanced")]
PAINT = {"colours": [[0, 0, 0, 1], [1, 0, 0, 1], [1, 0, 0, 1], [0, 0, 0, 1]]}
SQUARE = square_points(1, 0)


def expected(model, pose, up, start, filtered=True, graded=True):
    """`up` is the world's, in the square's space, and `start` the altitude of its middle."""
    geometry = {"upward": up[2], "altitude": start + SQUARE @ up, "red": SQUARE[:, 0] + 0.5}
    options = {"geometry": geometry | {"zoom": SCALE}}
    if model.mix is not None:
        options["mix"] = AMOUNT + pose.points() @ GRADIENT * graded
    for index in range(model.sampler.count):
        assert shown(model, index, pose.points(), **options).mean() > 0.02, index
    return pose.material(model, filtered, **options)


THREE_UP, GODOT_UP = (
    euler_matrix(0.3, 0.8, 0, "rxyz")[1, :3],
    euler_matrix(0.8, 0.3, 0, "ryxz")[1, :3],
)


@pytest.mark.parametrize("model", [STACK, BARKED], ids=["solids", "a mesh's bark"])
def test_threejs(tab, tmp_path, model):
    texgen.export(model, tmp_path / "a.js", "threejs")
    modules, jobs = [["/a.js"]] * len(TURNED), [pose.job() | PAINT for pose in TURNED]
    colours = three.draw(tab, *modules, poses=jobs)
    normals = three.draw(tab, *modules, poses=jobs, show="normal * 0.5 + 0.5")
    for pose, colour, normal in zip(TURNED, colours, normals, strict=True):
        made = expected(model, pose, THREE_UP, 1)
        assert_matches(colour, made.albedo * 255, levels=2)
        assert_matches(normal, (made.normal + 1) * 127.5, levels=2)


def test_coverage_and_softness_are_live_in_threejs(tab, tmp_path):
    texgen.export(STACK, tmp_path / "a.js", "threejs")
    controls = {"coverage3": 0.7, "softness2": 0.8}
    (colour,) = three.draw(tab, ["/a.js"], poses=[TURNED[0].job() | PAINT], controls=controls)
    changed = STACK.shaped(coverage=(0.5, 0.7, 0.4), softness=(0.8, 0, 0))
    assert_matches(colour, expected(changed, TURNED[0], THREE_UP, 1).albedo * 255, levels=2)


@pytest.mark.parametrize("webgl", [False, True])
def test_tsl(tab, tmp_path, webgl):
    model = STACK.shaped(coverage=(0.5, 0.5, 0.5))
    colours = tsl.draw(tab, model, tmp_path, [TURNED[0].job() | PAINT], webgl)[0]
    made = expected(model, TURNED[0], THREE_UP, 1, graded=False)
    assert_matches(colours[0], made.albedo * 255, levels=2)


@pytest.mark.parametrize("model", [STACK, BARKED], ids=["solids", "a mesh's bark"])
def test_godot(tab, tmp_path, model):
    written = texgen.export(model, tmp_path / "a.gdshader", "godot", name="stone")
    draws = [(tmp_path / "a.tres", {}, pose.job() | PAINT) for pose in TURNED]
    for pose in TURNED:
        made = expected(model, pose, GODOT_UP, 1)
        draws.append(("lit.gdshader", godot.lit_references(made), None))
    for pair in zip(*np.split(godot.draw(tab, written, draws, LIGHT), 2), strict=True):
        assert_matches(*pair, levels=2)


@pytest.mark.parametrize("model", [STACK.shaped(coverage=(0.3, 0.5, 0.4)), BARKED])
def test_cycles(tmp_path, model):
    """The square lies level there, and at rest it is steep."""
    file = texgen.export(model, tmp_path / "a.osl", "osl")[0]
    inputs = {} if model.mix is None else {"Amount": AMOUNT, "Red": 0.6}
    colours = render(file, "CYCLES", TURNED, **inputs)[0]
    for pose, colour in zip(TURNED, colours, strict=True):
        geometry = {"upward": 1, "altitude": 0, "red": 0.6, "zoom": SCALE}
        made = pose.material(model, False, geometry=geometry, mix=inputs.get("Amount"))
        assert_matches(to_srgb(colour * 255), made.albedo * 255, levels=2)


@pytest.mark.parametrize("engine", ["CYCLES", "EEVEE"])
def test_blenders_nodes(tmp_path, engine):
    """Their noise is another, so the edges are soft."""
    parts = map(plain, ("red", "lime", "blue"))
    model = under_a_mesh(*parts, by=["slope:20*vertex", "depth:0.2"])
    (script,) = texgen.export(model, tmp_path / "a.py", "blender")
    colours = render(script, engine, [pose.job(Z_UP) | PAINT for pose in TURNED])[0]
    for pose, colour in zip(TURNED, colours, strict=True):
        made = expected(model, pose, np.array([0, 0, 1]), 1, filtered=False)
        assert np.abs(colour * 255 - to_linear(made.albedo * 255)).mean() < 1


def test_cycles_holds_the_nodes_of_four_solids_and_makes_their_bumps(tmp_path):
    model = texgen.layer("granite", "cork", "rock", "moss", by=["noise", "cavity", "slope"])
    (script,) = texgen.export(model, tmp_path / "a.py", "blender")
    colours, normals = render(script, "CYCLES", TURNED[:1], ("Base Color", "Normal"), Scale=0.2)
    moss = model.shaped(coverage=1).material(TURNED[0].points(0.2), [[0, 0, 1]] * SIDE**2)
    assert to_srgb(colours * 255).mean((0, 1, 2)) == pytest.approx(moss.albedo.mean(0) * 255, abs=8)
    assert normals[..., :2].std() == pytest.approx(moss.normal[:, :2].std(), rel=0.35)


def test_unity_unreal_wgsl_metal_and_materialx(tmp_path, library):  # noqa: F811
    given = {"upward": -0.2, "altitude": 1.2, "red": 0.7}
    options = {"geometry": given | {"zoom": SCALE}, "mix": AMOUNT, "footprint": SCALE / SIDE}
    colours = STACK.sample(square_points(), SEED, normals=[[0, 0, 1]] * SIDE**2, **options)
    colours = colours.reshape(SIDE, SIDE, 3) * 255
    sockets = {"Amount": AMOUNT} | {name.capitalize(): x for name, x in given.items()}
    declared = "".join(f"float {name} = {x};" for name, x in sockets.items())
    declared += "float3 Out, Bump; float Roughness, Height;"
    body = f"texgen_float(Position, Normal, Scale, Offset, Seed, {', '.join(sockets)}, Out, "
    body = declared + TO_UNITY + body + "Roughness, Bump, Height); return Out;"
    shader = compile_hlsl(tmp_path, shader_file(STACK, "unity").source, body)
    assert_matches(draw(shader), to_linear(colours))
    source = texgen.export(STACK, tmp_path / "stone.ush", "unreal")[0].read_text()
    body = declared + TO_UNREAL + re.search(r"//   Code +(.*)", source)[1]
    assert_matches(draw(compile_hlsl(tmp_path, '#include "stone.ush"', body)), to_linear(colours))

    rest = ", ".join(map(str, (SCALE / SIDE, *sockets.values(), SCALE)))
    call = rf"stone_shaped(\1, vec3f(0, 0, 1), {SEED}u, {rest}, stone_defaults()).albedo"
    main = re.sub(r"stone_color\((.*), \d+u\)", call, WGSL_MAIN)
    assert_matches(draw(shader_file(STACK, "wgsl", "stone").source + main), colours)
    source = shader_file(STACK, "msl").source
    (tmp_path / "a.metal").write_text(source)
    compile_metal(tmp_path, '#include "a.metal"', "-fsyntax-only")
    assert "texture_layered(" in materialx.generate(library, STACK, tmp_path).getSourceCode("pixel")


def test_a_page_is_like_texview(tab, tmp_path):
    model = texgen.layer(*PARTS, by=["slope", "depth:0.1", "vertex*height*depth:0.01"], shape="box")
    texgen.export(model, tmp_path / "a.html", "html")
    tab.page.goto(f"{tab.address}/a.html")
    assert_is_like_texview(tab.canvas(), model)


@pytest.mark.parametrize("name", ["mossy_rock", "oak_log", "weathered_block"])
def test_the_bundled_stacks_reach_every_target_that_their_parts_do(name):
    model = texgen.load(name)
    for target in (x for x in TARGETS if (name, x) != ("oak_log", "shadertoy")):
        assert len(shader_file(replace(model, file_name=""), target).source) > 500


def shows_core(picture):
    return (picture.min(2) > 130).mean()


def test_the_threejs_example_cuts_a_block_at_run_time(tab, tmp_path):
    shutil.copy(ROOT / "examples" / "threejs" / "index.html", tmp_path)
    texgen.export(texgen.load("weathered_block"), f"{tmp_path}/", "threejs")
    tab.page.goto(f"{tab.address}/index.html")
    whole = tab.canvas()
    for _ in range(3):
        tab.page.locator("canvas").click()
    assert shows_core(whole) < 0.001 < 0.01 < shows_core(tab.canvas())


def test_the_godot_example_cuts_a_block_at_run_time(tab, tmp_path):
    shutil.copytree(ROOT / "examples" / "godot", project := tmp_path / "project")
    texgen.export(texgen.load("weathered_block"), f"{project}/", "godot")
    shutil.copy(ROOT / "tests" / "engines" / "pages" / "clicking.gd", project)
    settings = project / "project.godot"
    settings.write_text(settings.read_text() + '[autoload]\nClicking="*res://clicking.gd"\n')
    whole, cut = godot.run(tab, {x.name: x.read_bytes() for x in project.iterdir()})
    assert shows_core(whole) < 0.001 < 0.01 < shows_core(cut)
