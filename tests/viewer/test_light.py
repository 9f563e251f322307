"""The light, the shadows and the convergence, in pictures with no window."""

import numpy as np
import OpenEXR
import pytest
import trimesh
from colours import seen_from_afar
from helpers import read_levels
from imagecodecs import rgbe_encode
from PIL import Image

import texgen
from texgen.lighting.environment import open_environment
from texgen.meshes.shapes import SHAPES, fitted_mesh
from texgen.viewer import view
from texgen.viewer.camera import Camera


def write_hdr(path, light):
    path.write_bytes(rgbe_encode(np.float32(light), header=True))
    return path


@pytest.fixture
def plain(tmp_path):
    """Returns a function of a mesh, one grey and options: the picture's levels."""

    def look(mesh, grey=0.8, **options):
        source = f"vec3 a_color(vec3 p, uint seed) {{ return vec3({grey}); }}"
        (tmp_path / "a.glsl").write_text(source)
        view(mesh, tmp_path / "a.glsl", screenshot=tmp_path / "a.png", size=(96, 96), **options)
        return np.asarray(Image.open(tmp_path / "a.png"), float)

    return look


@pytest.mark.parametrize("metallic", [0, 1])
@pytest.mark.parametrize("roughness", [0, 0.25, 0.5, 0.75, 1])
def test_white_vanishes_in_a_white_furnace(plain, tmp_path, roughness, metallic):
    furnace = write_hdr(tmp_path / "white.hdr", np.ones((8, 16, 3)))
    options = {"environment": furnace, "background": "environment", "camera": "35,-5"}
    picture = plain("sphere", 1.0, roughness=roughness, metallic=metallic, **options)
    light = ((picture[:48] / 255 + 0.055) / 1.055) ** 2.4 + 0.04  # the tone map's offset undone
    assert np.abs(light / 0.7 - 1).max() < 0.02


def test_the_light_comes_from_its_place_in_the_panorama_and_turns(plain, tmp_path):
    sky = np.full((32, 64, 3), 0.01)
    sky[8:12, 46:50] = 50  # a quarter turn to the right of -z, which is +x
    options = {"environment": write_hdr(tmp_path / "a.hdr", sky), "camera": "0,20,0.6"}
    for angle, order in ((0, 1), (180, -1)):
        picture = plain("sphere", light_angle=angle, **options)[:, ::order, 0]
        assert picture[42, 66] > picture[42, 30] + 100
        assert picture[72, 16] < picture[72, 80] - 30  # the shadow falls the other way


def test_exr_and_hdr_give_one_light_and_bad_ones_are_named(tmp_path):
    sky = 2.0 ** np.random.default_rng(0).integers(-2, 3, (8, 16, 3))
    with OpenEXR.File({}, {"RGB": np.float32(sky)}) as file:
        file.write(str(tmp_path / "a.exr"))
    first, second = map(open_environment, (write_hdr(tmp_path / "a.hdr", sky), tmp_path / "a.exr"))
    assert np.allclose(first.light, second.light, rtol=0.07)
    (tmp_path / "cut.hdr").write_bytes((tmp_path / "a.hdr").read_bytes()[:80])
    for path, cause in (
        (write_hdr(tmp_path / "square.hdr", sky[:, :8]), "twice as wide"),
        (write_hdr(tmp_path / "black.hdr", 0 * sky), "black"),
        (tmp_path / "cut.hdr", "damaged"),
        ("sunset", "studio, daylight, interior"),
    ):
        with pytest.raises(texgen.TexgenError, match=cause):
            open_environment(path)


@pytest.mark.parametrize("subdivisions", [0, 2])  # the finer one casts a simplified shadow
def test_a_hollow_is_darker_than_open_ground(plain, tmp_path, subdivisions):
    bowl = trimesh.Trimesh(**trimesh.triangles.to_kwargs(fitted_mesh("bowl").positions))
    for _ in range(subdivisions):
        bowl = bowl.subdivide()
    bowl.export(tmp_path / "bowl.ply")
    options = {"camera": "0,89", "environment": write_hdr(tmp_path / "a.hdr", np.ones((8, 16, 3)))}
    bottom, top = (
        seen_from_afar(plain(mesh, 0.5, roughness=1, **options)[44:52, 44:52] / 255, (0, 1))
        for mesh in (tmp_path / "bowl.ply", "cube")
    )
    assert 0.6 < (bottom / top).mean() < 0.85


def test_a_transparent_picture_keeps_the_outline_and_the_shadow(plain):
    clear = plain("sphere", background="transparent", camera="35,18,0.6")
    assert (clear[0, 0, 3], clear[48, 48, 3]) == (0, 255)
    assert 20 < clear[78, 52, 3] < 200
    assert ((clear[:40, :, 3] > 0) & (clear[:40, :, 3] < 255)).sum() > 30
    laid = clear[..., :3] * clear[..., 3:] / 255 + 255 - clear[..., 3:]
    assert np.abs(laid - plain("sphere", background="white", camera="35,18,0.6")).mean() < 0.5


def test_a_converged_picture_is_like_a_larger_one_reduced():
    """benchmarks/convergence.py does this at full size."""
    small, large = (texgen.render("redwood", size=(side, side), cut=0.3) for side in (160, 640))
    assert np.abs(np.asarray(small, float) - np.asarray(large.reduce(4))).mean() < 1.5


def test_labels_are_drawn_only_if_asked(plain):
    assert np.ptp(plain("cube", camera="0,0,0.3")[:30], axis=(0, 1)).max() == 0
    assert np.ptp(plain("cube", camera="0,0,0.3", labels=True)[:30], axis=(0, 1)).max() > 50


def test_a_camera_reads_back_as_it_is_written():
    camera = Camera().orbited(0.3, 0.1).zoomed(3).panned(0.1, -0.2)
    assert np.allclose(Camera.read(str(camera)).eye, camera.eye, atol=0.002)
    for text in ("35", "a,b", "0,91", "0,0,0", "nan,0", "1,2,3,4"):
        with pytest.raises(texgen.TexgenError, match="camera"):
            Camera.read(text)


def test_a_main_of_the_users_own_keeps_its_colour(tmp_path):
    main = "out vec4 mine;\nvoid main() { mine = vec4(0.2, 0.4, 0.6, 1.0); }"
    (tmp_path / "a.frag").write_text(f"#version 330 core\n{main}")
    view("cube", tmp_path / "a.frag", screenshot=tmp_path / "a.png", size=(64, 64))
    assert read_levels(tmp_path / "a.png")[32, 32].tolist() == [51, 102, 153]


@pytest.mark.parametrize("shape", ["shader_ball", "log", "board", "bowl", "broken_block"])
def test_the_objects_are_closed_so_that_they_can_be_cut(shape):
    mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(SHAPES[shape]().positions))
    assert mesh.is_watertight
    assert mesh.volume > 0
