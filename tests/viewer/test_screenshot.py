import os

import numpy as np
import pytest
import trimesh
from colours import seen_from_afar
from helpers import KNOT, command, every_kind, material_model, random_model, read_levels, tile_model
from PIL import Image, ImageSequence

import texgen
from texgen.meshes.shapes import SHAPES
from texgen.viewer import view
from texgen.viewer.camera import Camera

# Shows where each pixel lies, and so what was cut.
POSITIONS = "vec3 where_color(vec3 p, uint seed) { return p + 0.5; }"
BACKGROUND = (33, 36, 41)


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
    lines.insert(1, "float broken = nonsense;")
    shader_file.write_text("\n".join(lines))
    status, _, errors = cli("texview", KNOT, "--shader", shader_file, "--screenshot", "a.png")
    assert status == 2
    assert "undeclared" in errors
    assert "line 2: float broken = nonsense;" in errors


@pytest.mark.linux
def test_without_a_display_the_window_points_to_screenshots(shader_file):
    env = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    result = command("texview", KNOT, "--shader", shader_file, "--no-compare", env=env)
    assert result.returncode == 2
    assert "--screenshot" in result.stderr


@pytest.mark.parametrize("model", [material_model(2), material_model(3), tile_model()])
def test_the_panes_agree_on_a_cut_and_lit_material(shoot, tmp_path, model):
    texgen.save(model, tmp_path / "a.pt")
    assert share_that_differs(*shoot("--model", "a.pt", "--cut", 0.3)[:2]) < 0.001


@pytest.fixture
def positions(tmp_path):
    """Returns a function of a mesh and options: the points that a picture shows, NaN for none."""
    (tmp_path / "a.glsl").write_text(POSITIONS)

    def look(mesh, **options):
        view(mesh, tmp_path / "a.glsl", screenshot=tmp_path / "a.png", size=(300, 400), **options)
        levels = read_levels(tmp_path / "a.png")[40:]
        return np.where((levels == BACKGROUND).all(2, keepdims=True), np.nan, levels / 255 - 0.5)

    return lambda mesh, **options: look(mesh, unlit=True, **options)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_shows(positions, shape):
    assert 0.15 < np.isfinite(positions(shape)).mean() < 0.9


@pytest.mark.parametrize(("axis", "normal"), [("x", [1, 0, 0]), ("corner", [3**-0.5] * 3)])
def test_a_cut_sphere_is_capped_on_the_plane(positions, axis, normal):
    points = positions("sphere", cut=0.3, cut_axis=axis).reshape(-1, 3)
    along, radii = points @ normal, np.linalg.norm(points, axis=1)
    on_cap = np.abs(along - 0.2) < 0.01
    assert np.nanmax(along) < 0.21
    assert np.nanmax(radii) < 0.51
    assert radii[on_cap].min() < 0.21
    # All else is the outside, which faces the camera.
    skin = points[~on_cap & np.isfinite(radii)]
    assert np.linalg.norm(skin, axis=1).min() > 0.49
    assert (skin @ Camera().eye).min() > 0


def test_holes_and_open_sheets_stay_open_and_overlaps_are_solid(positions, tmp_path):
    cap = positions("torus", cut=0.5, cut_axis="y")
    assert np.nanmin(np.hypot(cap[..., 0], cap[..., 2])) > 0.16

    cube = positions("cube", cut=0.5)
    nested = trimesh.creation.box() + trimesh.creation.box([0.5] * 3)
    nested.invert()
    nested.export(tmp_path / "nested.stl")
    assert np.allclose(positions(tmp_path / "nested.stl", cut=0.5), cube, atol=0.01, equal_nan=True)

    (tmp_path / "sheet.obj").write_text("v 0 0 0\nv 0 0 1\nv 1 0 1\nv 1 0 0\nf 1 2 3 4")
    assert np.nanmax(np.abs(positions(tmp_path / "sheet.obj", cut=0.5)[..., 1])) < 0.01


def test_a_smooth_surface_has_a_smaller_and_brighter_highlight(tmp_path):
    (tmp_path / "a.glsl").write_text("vec3 a_color(vec3 p, uint seed) { return vec3(0.1); }")
    pictures = []
    for roughness in (0.3, 0.6):
        options = {"screenshot": tmp_path / "a.png", "size": (200, 300), "roughness": roughness}
        view("sphere", tmp_path / "a.glsl", **options)
        pictures.append(read_levels(tmp_path / "a.png")[40:, :, 0])
    smooth, rough = pictures
    assert smooth.max() > 1.5 * rough.max()
    assert 2 * (smooth > 0.8 * smooth.max()).sum() < (rough > 0.8 * rough.max()).sum()


def test_filtering_calms_a_distant_texture(shoot):
    options = ("--model", "gravel", "--scale", 10, "--unlit", "--no-compare")
    calm, noisy = (np.hstack(shoot(*options, *more)[:2]) for more in ([], ["--no-filter"]))
    assert np.abs(np.diff(calm, axis=1)).mean() < 0.4 * np.abs(np.diff(noisy, axis=1)).mean()
    lights = [seen_from_afar(picture / 255, (0, 1)) for picture in (calm, noisy)]
    assert np.abs(np.subtract(*lights)).max() < 0.5 / 255


@pytest.mark.parametrize("suffix", ["gif", "webp", "png"])
def test_a_turntable_makes_one_looping_turn(cli, tmp_path, suffix):
    (tmp_path / "a.glsl").write_text(POSITIONS)
    options = ("--turntable", f"a.{suffix}", "--frames", 4, "--size", "96x64", "--unlit")
    assert cli("texview", "a.glsl", *options)[0] == 0
    with Image.open(tmp_path / f"a.{suffix}") as animation:
        assert (animation.size, animation.info["loop"]) == ((96, 64), 0)
        frames = [np.asarray(f.convert("RGB"), int) for f in ImageSequence.Iterator(animation)]
    assert len(frames) == 4
    # Half a turn on, the side of low z faces the camera.
    assert frames[0][..., 2].mean() > frames[2][..., 2].mean() + 3
