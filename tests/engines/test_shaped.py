"""The controls in every wrapper: as the export's defaults, and as live parameters."""

import re

import numpy as np
import pytest
import test_godot as godot
import test_materialx as materialx
import test_threejs as three
import test_tsl as tsl
from blender import render
from helpers import EVERY_CONTROL, as_trained, random_model, surface_model, tile_model
from poses import POSES, assert_every_pose
from scene import (
    LIGHT,
    OFFSET,
    SCALE,
    SEED,
    SIDE,
    assert_matches,
    square_colours,
    square_material,
    to_linear,
    to_srgb,
)
from test_metal import assert_runs_like_pytorch
from test_unity_shader import ready_shader
from test_web_pages import (
    SHADERTOY,
    assert_is_like_texview,
    assert_shows_the_cut,
    draw as draw_webgl,
)
from test_wgpu import TO_UNITY, TO_UNREAL, WGSL_MAIN
from webgpu import compile_hlsl, draw

import texgen
from texgen.controls.shaping import BUMP_RELIEF, LUMA
from texgen.exporting.exporter import shader_file
from texgen.samplers.mixer import Layout

library = materialx.library
STILL = POSES[0]
# Without a drift in the export no wrapper follows a clock. Bumps have tests of their own.
SAVED = {name: x for name, x in EVERY_CONTROL.items() if name not in ("drift", "bumps")}
LIVE = SAVED | {"drift": EVERY_CONTROL["drift"]}
# Smooth, so that a slope is nearly the same whichever neighbours it is taken from.
BUMPY = random_model(3, Layout(("value",), (0,), 0, (8,), 3))
BUMPY.sampler.transform.mul_(0.15)
BUMPY = BUMPY.shaped(bumps=100)


@pytest.fixture(params=["redwood", "pebbles_pbr"])
def plain(request):
    """Recoloured. test_finished.py has the parts that depend on the view."""
    own = as_trained(request.param)
    return own.shaped(recolour="2=#406030")


def assert_bumps(normals, expected):
    """An engine takes them between pixels, and PyTorch along its own tangents."""
    lean, wanted = normals[..., :2].ravel(), expected[..., :2].ravel()
    assert np.corrcoef(lean, wanted)[0, 1] > 0.95
    assert lean.std() == pytest.approx(wanted.std(), rel=0.05)
    assert wanted.std() > 0.05


def test_threejs(tab, plain, tmp_path):
    texgen.export(plain.shaped(**SAVED), tmp_path / "saved.js", "threejs")
    texgen.export(plain, tmp_path / "plain.js", "threejs")
    for module, options, changes in (("/saved.js", {}, SAVED), ("/plain.js", LIVE, LIVE)):
        made = square_material(plain.shaped(**changes))
        assert_matches(three.draw(tab, [module], controls=options)[0], made.albedo * 255)
    normals = three.draw(tab, [module], controls=LIVE, show="normal * 0.5 + 0.5")[0]
    assert np.quantile(np.abs(normals - (made.normal + 1) * 127.5), 0.999) <= 1
    roughness = three.draw(tab, [module], controls=LIVE, show="vec3(roughnessFactor)")[0]
    assert np.abs(roughness / 255 - made.roughness - 0.3 * (not plain.relief)).mean() < 0.005


@pytest.mark.parametrize("target", ["threejs", "tsl"])
def test_each_instance_of_threejs_takes_its_own_piece(tab, tmp_path, target):
    model = as_trained("redwood").shaped(spread=2, piece=10)
    poses = [pose for pose in POSES if pose.kind in ("instanced", "batched")]
    jobs = [pose.job() | {"before": 3} for pose in poses]
    texgen.export(model, tmp_path / "a.js", target)
    if target == "tsl":
        pictures = tsl.draw(tab, model, tmp_path, jobs)[0]
    else:
        pictures = three.draw(tab, ["/a.js"], ["/a.js"], poses=jobs)
    for pose, picture in zip(poses, pictures, strict=True):
        assert_matches(picture, pose.material(model.shaped(piece=13)).albedo * 255)


def test_threejs_drifts_by_its_clock_and_makes_bumps(tab, tmp_path):
    texgen.export(as_trained("granite").shaped(drift=(0, 0, 5)), tmp_path / "a.js", "threejs")
    first, second = three.draw(tab, ["/a.js"], ["/a.js"])
    assert np.abs(first - second).mean() > 2
    texgen.export(BUMPY, tmp_path / "b.js", "threejs")
    normals = three.draw(tab, ["/b.js"], show="normal * 0.5 + 0.5")[0] / 127.5 - 1
    assert_bumps(normals, square_material(BUMPY).normal)


@pytest.mark.parametrize("webgl", [False, True])
def test_tsl(tab, plain, tmp_path, webgl):
    options = {"drift": LIVE["drift"], "contrast": 0.7}
    saved = plain.shaped(**SAVED)
    colours, normals, roughness = tsl.draw(tab, saved, tmp_path, webgl=webgl, controls=options)
    assert_every_pose(saved.shaped(**options), [STILL], colours, normals)
    own = STILL.material(saved.shaped(**options)).roughness + 0.3 * (not plain.relief)
    assert np.abs(roughness[0] - own).mean() < 0.005


def test_tsl_makes_bumps(tab, tmp_path):
    assert_bumps(tsl.draw(tab, BUMPY, tmp_path)[1][0], STILL.material(BUMPY).normal)


def test_godot(tab, plain, tmp_path):
    model = plain.shaped(**SAVED)
    written = texgen.export(model, tmp_path / "a.gdshader", "godot", name="stone")
    options = {"drift": LIVE["drift"], "contrast": 0.7}
    (instanced,) = (pose for pose in POSES if pose.kind == "instanced")
    draws = []
    for as_node, added in ((False, 3), (True, 0)):
        expected = instanced.material(model.shaped(**options, piece=SAVED["piece"] + added))
        draws += [(written[0], {}, instanced.job() | {"before": 3, "as_node": as_node})]
        draws += [("lit.gdshader", godot.lit_references(expected), None)]
    for pair in np.split(godot.draw(tab, written, draws, LIGHT, options), 2):
        assert_matches(*pair, levels=2)


def test_godot_shapes_a_tile_and_makes_bumps_and_drifts(tab, tmp_path):
    tile = tile_model().shaped(**SAVED | {"stretch": 1})
    written = texgen.export(tile, tmp_path / "a.gdshader", "godot", name="stone")
    godot.assert_lit_alike(tab, tile, tmp_path / "a.tres", written)

    written = texgen.export(BUMPY, tmp_path / "b.gdshader", "godot", name="stone")
    drifting = as_trained("granite").shaped(drift=(0, 0, 5))
    written += texgen.export(drifting, tmp_path / "c.gdshader", "godot", name="stone")
    made = [square_material(x) for x in (BUMPY, BUMPY.shaped(bumps=0))]
    draws = [("lit.gdshader", godot.lit_references(one), None) for one in made]
    draws += [(tmp_path / name, {}, None) for name in ("b.gdshader", "c.gdshader", "c.gdshader")]
    bumpy, flat, ours, early, late = godot.draw(tab, written, draws, LIGHT)
    assert np.abs(ours - bumpy).mean() < 0.3 * np.abs(ours - flat).mean()
    assert np.abs(early - late).mean() > 2


def hlsl_inputs(model):
    values = model.shaping.live.items()
    return "".join(
        f"float3 {name.title()} = float3{x};" if np.ndim(x) else f"float {name.title()} = {x};"
        for name, x in values
    )


def test_unity_and_unreal(plain, tmp_path):
    made, saved = (square_material(plain.shaped(**changes)) for changes in (LIVE, SAVED))
    mixed = np.dstack([to_linear(made.albedo[..., :1] * 255), made.roughness * 255])
    expected = np.dstack([mixed, (made.normal[..., 1] + 1) * 127.5])
    inputs = hlsl_inputs(plain.shaped(**LIVE)) + "float3 Out, Bump; float Roughness, Height;"
    names = ", ".join(name.title() for name in plain.shaping.live)

    body = f"texgen_node_float(Position, Normal, Scale, Offset, Seed, {names}, Out, Roughness, "
    body += "Bump, Height); return float3(Out.x, 1 - Roughness, Bump.y / 2 + 0.5);"
    source = shader_file(plain, "unity").source
    assert_matches(draw(compile_hlsl(tmp_path, source, TO_UNITY + inputs + body)), expected)

    source = texgen.export(plain.shaped(**SAVED), tmp_path / "a.ush", "unreal")[0].read_text()
    body = TO_UNREAL + "Out = " + re.search(r"Its code +return (.*)", source)[1]
    body += "return float3(Out.x, Roughness, Bump.z / 2 + 0.5);"
    assert_matches(draw(compile_hlsl(tmp_path, '#include "a.ush"', inputs + body)), expected)
    body = TO_UNREAL + re.search(r"//   Code +(.*)", source)[1]
    pixels = draw(compile_hlsl(tmp_path, '#include "a.ush"', inputs + body))
    assert_matches(pixels, to_linear(saved.albedo * 255))


def test_unitys_ready_shader(tmp_path):
    ours, expected = ready_shader(as_trained("redwood").shaped(**EVERY_CONTROL), tmp_path)
    # The two pictures lie opposite ways up, so bumps take other neighbours.
    assert np.abs(ours - expected).mean() < expected.std((0, 1)).mean() / 4
    assert_matches(*ready_shader(as_trained("pebbles_pbr").shaped(**LIVE), tmp_path))


def test_the_bare_languages(tmp_path):
    model = as_trained("pebbles_pbr").shaped(**LIVE)
    assert_runs_like_pytorch(model, tmp_path)
    place = f"p * {SCALE} + vec3f{OFFSET}, vec3f(0, 0, 1), {SEED}u, {SCALE / SIDE}"
    body = f"var c = stone_defaults(); c.stretch = 3; let m = stone_shaped({place}, c);"
    body += "return vec4f(m.albedo, 1);"
    main = re.sub("return .*", body, WGSL_MAIN)
    expected = square_material(model.shaped(stretch=3)).albedo * 255
    assert_matches(draw(shader_file(model, "wgsl", "stone").source + main), expected)


def test_a_saved_seed_and_scale_reach_every_language(tmp_path):
    model = as_trained("pebbles_pbr").shaped(seed=2**32 - 5, scale=0.5)
    assert_runs_like_pytorch(model, tmp_path)
    source = shader_file(model, "wgsl", "stone").source
    assert_matches(draw(source + WGSL_MAIN), square_colours(model))
    (file,) = texgen.export(model, tmp_path / "a.osl", "osl")
    colours, normals = render(file, "CYCLES", [STILL], ("Base Color", "Normal"))
    assert_every_pose(model, [STILL], to_srgb(colours * 255), normals, filtered=False)


def test_blenders_nodes_take_a_saved_seed_and_scale(tmp_path):
    def picture(size, **saved):
        (file,) = texgen.export(BUMPY.shaped(**saved), tmp_path / "a.py", "blender")
        return to_srgb(render(file, "CYCLES", [STILL], Offset=[0, 0, 0], Scale=size)[0, 0] * 255)

    assert_matches(picture(2.0, scale=0.5), plain := picture(1.0))
    assert np.abs(picture(1.0, seed=7) - plain).mean() > plain.std() / 4


def test_materialx(library, plain, tmp_path):
    model = plain.shaped(**LIVE)
    shader = materialx.generate(library, model, tmp_path)
    colours, roughness, normals = (
        np.array([*materialx.draw(shader, [STILL], x)]) for x in (1, 6, -3)
    )
    assert_every_pose(model, [STILL], to_srgb(colours * 255), normals)
    assert np.abs(roughness[0] - STILL.material(model).roughness).mean() < 1e-3


def test_osl(plain, tmp_path):
    (file,) = texgen.export(plain.shaped(**SAVED), tmp_path / "a.osl", "osl")
    shown = ("Base Color", "Normal", "Roughness")
    colours, normals, roughness = render(file, "CYCLES", [STILL], shown, Drift=LIVE["drift"])
    model = plain.shaped(**LIVE)
    assert_every_pose(model, [STILL], to_srgb(colours * 255), normals, filtered=False)
    assert np.abs(roughness[0] - STILL.material(model, False).roughness).mean() < 1e-3


@pytest.mark.parametrize("target", ["osl", "blender"])
def test_cycles_shapes_a_surface(tmp_path, target):
    """Blender's nodes have another hash and draw their piece at random, so it has one shift."""
    model = surface_model(("albedo",), texels=12, shifts=(1, 1, 0), likeness=1.0)
    model = model.shaped(**LIVE | {"spread": 0, "bumps": 60})
    file = texgen.export(model, tmp_path / ("a.osl" if target == "osl" else "a.py"), target)[0]
    colours, normals = render(file, "CYCLES", [STILL], ("Base Color", "Normal"))[:, 0]
    first_frame = model.shaped(time=LIVE["time"] + (target == "blender") / 24)
    made = STILL.material(first_frame, filtered=False)
    assert_matches(to_srgb(colours * 255), made.albedo * 255, levels=2)
    if target == "osl":
        assert_bumps(normals, STILL.material(first_frame).normal)


@pytest.mark.parametrize("engine", ["CYCLES", "EEVEE"])
def test_blenders_bumps_follow_its_own_brightness(tmp_path, engine):
    """They are set on the node, after an export without any."""
    (script,) = texgen.export(BUMPY.shaped(bumps=0), tmp_path / "a.py", "blender")
    shown, bumps = ("Base Color", "Normal"), BUMPY.controls.bumps
    colours, normals = render(script, engine, [STILL], shown, Bumps=bumps)[:, 0]
    lift = to_srgb(colours * 255) / 255 @ LUMA * BUMPY.controls.bumps * BUMP_RELIEF
    down, right = np.gradient(lift, SCALE / SIDE)
    expected = np.dstack([-right, down, np.ones_like(down)])
    assert_bumps(normals, expected / np.linalg.norm(expected, axis=2, keepdims=True))


def test_blenders_objects_differ_within_cycles_stack(tmp_path):
    model = as_trained("marble_veined").shaped(**EVERY_CONTROL)
    (script,) = texgen.export(model, tmp_path / "a.py", "blender")
    first, second = render(script, "CYCLES", [STILL, STILL])[0]
    assert min(first.std(), second.std()) > 0.01
    assert np.corrcoef(first.mean(2).ravel(), second.mean(2).ravel())[0, 1] < 0.7
    first, second = render(script, "CYCLES", [STILL, STILL], Spread=0.0)[0]
    assert np.abs(first - second).mean() < 0.002


def test_shadertoy(tab):
    model = as_trained("redwood").shaped(**LIVE | {"roughen": 0})
    source = SHADERTOY.format(side=SIDE, source=shader_file(model, "shadertoy").source)
    assert_shows_the_cut(draw_webgl(tab, source), model)


def test_the_page_has_them_as_sliders(tab, tmp_path):
    model, page = as_trained("redwood").shaped(turn=(0, 0, 90), shift=(0, 0, 2)), tab.page
    page.goto(texgen.export(model, tmp_path / "a.html", "html")[0].as_uri())
    page.add_style_tag(content="canvas { position: fixed; top: 0; height: 300px }")
    page.add_style_tag(content="form { margin-top: auto }")
    assert_is_like_texview(tab.canvas(), model)

    def slide(changes):
        page.locator("summary").click()
        for name, value in changes.items():
            for slider, part in zip(
                page.locator(f"[name={name}]").all(), np.ravel(value), strict=True
            ):
                slider.fill(str(part))
        page.locator("summary").click()
        return tab.canvas()

    live = LIVE | {"roughen": 0}
    assert_is_like_texview(picture := slide(live), model.shaped(**live))
    for changes in ({"roughen": -0.5}, {"bumps": 3}):
        picture, before = slide(changes), picture
        assert np.abs(picture - before).mean() > 0.1
