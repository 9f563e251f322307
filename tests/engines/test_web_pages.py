"""The essl, shadertoy and html targets, in WebGL 2."""

from dataclasses import replace

import numpy as np
import trimesh
from helpers import KNOT, styled_model
from PIL import Image
from scene import OFFSET, SCALE, SEED, SIDE, assert_matches, square_colours, to_linear, to_srgb
from trimesh.transformations import euler_matrix

import texgen
from texgen.exporting.exporter import shader_file
from texgen.targets.web import FIRST_CUT

SHADERTOY = """#version 300 es
precision highp float;
const vec3 iResolution = vec3({side}, {side}, 1);
const float iTime = 0.0;
const vec4 iMouse = vec4(0);
{source}
out vec4 pixel;
void main() {{ mainImage(pixel, gl_FragCoord.xy); }}
"""
POINT = f"vec3(gl_FragCoord.xy / {SIDE}.0 - 0.5, 0) * {SCALE} + vec3{OFFSET}"
MAIN = f"out vec4 pixel; void main() {{ pixel = vec4(texgen_color({POINT}, {SEED}u), 1); }}"


def draw(tab, fragment, weights=None):
    return np.reshape(
        tab.run("webgl.js", {"fragment": fragment, "weights": weights}), (SIDE, SIDE, 4)
    )[..., :3]


def assert_is_like_texview(pixels, model, mesh="cube", **options):
    """Light, shadow and texture. Comparing, texview too has one sample of it."""
    height, width, _ = pixels.shape
    options = {"size": (2 * width, height), "cut": FIRST_CUT, "cut_axis": "corner"} | options
    own = np.asarray(texgen.render(model, mesh, compare=True, **options), float)[:, :width]
    blocks = [Image.fromarray(np.uint8(x)).reduce(3) for x in (pixels, own)]
    assert np.abs(np.subtract(*map(np.float32, blocks))).mean() < 0.8


def assert_shows_the_cut(pixels, model, cut=0.7, scale=1, seed=0):
    """The cut face is flat, so it must be PyTorch's colours under one amount of light and sheen."""
    height, width = pixels.shape[:2]
    x, y = np.meshgrid(np.arange(width) + 0.5 - width / 2, height / 2 - 0.5 - np.arange(height))
    back = np.array([np.sin(0.6) * np.cos(0.45), np.sin(0.45), np.cos(0.6) * np.cos(0.45)])
    right = np.array([np.cos(0.6), 0, -np.sin(0.6)])
    across = x[..., None] * right + y[..., None] * np.cross(back, right)
    rays = across * 0.66 / min(height, width) - back
    points = 3 * back + rays * ((cut - 3 * back.sum()) / rays.sum(2, keepdims=True))
    face = np.abs(points).max(2) < 0.46
    slant = np.abs(rays[face].sum(1)) / np.linalg.norm(rays[face], axis=1) / np.sqrt(3)
    pixel = 0.66 / min(height, width) * (3 - points[face] @ back) * scale
    options = {
        "normals": np.ones((face.sum(), 3)),
        "footprint": pixel * np.sqrt(0.5 + 0.5 / slant**2) * model.sampler.filters,
    }
    expected = to_linear(model.sample(points[face] * scale, seed, **options) * 255)
    # The sheen changes slowly across the face.
    slopes = np.column_stack([x[face], y[face], np.ones(face.sum())]).repeat(3, 0)
    terms = np.column_stack([expected.ravel(), slopes])
    light, *_, sheen = fitted = np.linalg.lstsq(terms, to_linear(pixels[face]).ravel())[0]
    assert 0.5 < light < 1.2
    assert 0 < sheen < 10
    lit = to_srgb(terms @ fitted).reshape(-1, 3)
    # WebGL promises little about its sine, so rays may land slightly apart: hence a mean.
    assert np.abs(pixels[face] - lit).mean() < lit.std(0).mean() / 10


def test_a_weights_texture_works_in_essl(tab, tmp_path):
    model = styled_model(0, width=128)
    source, weights = texgen.export(model, tmp_path / "a.glsl", "essl")
    pixels = draw(tab, f"#version 300 es\n{source.read_text()}{MAIN}", f"/{weights.name}")
    assert_matches(pixels, square_colours(model))


def test_essl_matches_pytorch(tab, model):
    source = f"#version 300 es\n{shader_file(model, 'essl').source}{MAIN}"
    assert_matches(draw(tab, source), square_colours(model))


def test_shadertoy_runs_in_its_wrapper(tab, model):
    source = SHADERTOY.format(side=SIDE, source=shader_file(model, "shadertoy").source)
    assert_shows_the_cut(draw(tab, source), model)


def test_shadertoy_shows_a_materials_bumps(tab):
    source = SHADERTOY.format(
        side=SIDE, source=shader_file(texgen.load("pebbles_pbr"), "shadertoy").source
    )
    flat = source.replace("(made.normal - normal)", "vec3(0.0)")
    assert np.abs(draw(tab, source) - draw(tab, flat)).mean() > 1


def test_the_page_cuts_and_turns(tab, model, tmp_path):
    requests, page = [], tab.page
    page.on("request", lambda request: requests.append(request.url))
    page.goto(texgen.export(model, tmp_path / "a.html", "html")[0].as_uri())
    page.add_style_tag(content="canvas { position: fixed; top: 0; height: 300px }")
    page.add_style_tag(content="form { margin-top: auto }")
    assert_is_like_texview(tab.canvas(), model)
    for label, value in {"Cut": "0.4", "Scale": "-1", "Seed": "4000000000", "Light": "70"}.items():
        page.get_by_label(label, exact=True).fill(value)
    assert_is_like_texview(
        tab.canvas(), model, cut=0.4, scale=0.5, seed=4_000_000_000, light_angle=70
    )

    def drag():
        page.mouse.move(300, 150)
        page.mouse.down()
        page.mouse.move(380, 170)
        page.mouse.up()

    def spin():
        page.locator("[name=spin]").check()
        page.wait_for_timeout(1500)
        page.locator("[name=spin]").uncheck()

    for action in (drag, lambda: page.locator("select").select_option("ball"), spin):
        before = tab.canvas()
        action()
        assert np.abs(tab.canvas() - before).mean() > 0.5
    assert len(requests) == 1


def test_the_page_shows_a_given_mesh_and_a_dropped_one(tab, tmp_path):
    model, page = texgen.load("redwood"), tab.page
    page.goto(texgen.export(model, tmp_path / "a.html", "html", mesh=KNOT)[0].as_uri())
    page.add_style_tag(content="canvas { position: fixed; top: 0; height: 300px; z-index: 1 }")
    assert_is_like_texview(tab.canvas(), model, KNOT, cut=0)

    def drop(name, data):
        script = """([name, data]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(data)], name));
            document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
        }"""
        page.evaluate(script, [name, list(data)])
        page.get_by_role("status").filter(has_text=name).wait_for()

    scene, mirrored = trimesh.Scene(), np.diag([-1, 0.5, 1, 1.0])
    scene.add_geometry(trimesh.creation.box(), transform=euler_matrix(0.3, 0.5, 0.1))
    mirrored[:3, 3] = 0.6, 0.3, 0
    scene.add_geometry(trimesh.creation.icosphere(2, 0.6), transform=mirrored)
    (tmp_path / "two.glb").write_bytes(scene.export(file_type="glb", include_normals=True))
    drop("two.glb", (tmp_path / "two.glb").read_bytes())
    page.get_by_label("Cut", exact=True).fill("0.3")
    assert_is_like_texview(picture := tab.canvas(), model, tmp_path / "two.glb", cut=0.3)
    drop("junk.glb", b"no mesh at all, only words")
    assert "no .glb" in page.get_by_role("status").text_content()
    assert np.array_equal(tab.canvas(), picture)


def test_a_file_name_stays_text(tab, tmp_path):
    name = "<img src=x onerror=\"document.title='run'\"><!--<script>\n&amp;é"
    model = replace(texgen.load("granite"), file_name=f"{name}.pt")
    tab.page.goto(texgen.export(model, tmp_path / "a.html", "html")[0].as_uri())
    assert tab.page.locator("h1").text_content() == name
    assert tab.page.locator("img").count() == 0
    assert tab.canvas().std() > 10
