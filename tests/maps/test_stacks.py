import shutil
from pathlib import Path

import numpy as np
import pytest
from colours import adobe, from_adobe
from helpers import ROOT
from materials import wall, write_png, write_wall
from PIL import Image

import texgen
from texgen.base.notices import notices_to
from texgen.maps.finding import map_files
from texgen.maps.normals import looks_like_normals
from texgen.maps.sources import read_stack


def stack_in(folder):
    return read_stack(map_files(folder, {}))


@pytest.mark.parametrize("convention", ["opengl", "directx"])
def test_the_normals_convention_is_found_from_their_slopes(tmp_path, convention):
    maps = wall()
    if convention == "directx":
        maps["normal"][..., 1] = 1 - maps["normal"][..., 1]
    assert stack_in(write_wall(tmp_path, maps)).convention == convention


def test_normals_whose_slopes_say_nothing_count_as_opengl_unless_named(tmp_path):
    for seed in range(4):
        slopes = np.random.default_rng(seed).uniform(0.4, 0.6, (150, 200, 2))
        folder = write_wall(tmp_path, wall() | {"normal": np.dstack([slopes, np.ones((150, 200))])})
        assert stack_in(folder).convention == "opengl"
    (folder / "normal.png").rename(folder / "normal_dx.png")
    assert stack_in(folder).convention == "directx"


def test_only_colour_maps_are_colour_managed(tmp_path):
    for name in ("albedo", "specular"):
        Image.new("RGB", (8, 8), (60, 140, 90)).save(tmp_path / f"{name}.png", icc_profile=adobe())
    maps = stack_in(tmp_path).maps
    assert maps["specular"][0, 0].tolist() == [60, 140, 90]
    assert np.abs(maps["albedo"][0, 0] - from_adobe(np.array([60, 140, 90]) / 255) * 255).max() < 2


@pytest.mark.parametrize(
    "stored",
    [
        lambda x, y: [x, y, 0 * x],
        lambda x, y: [x, y, 0 * x + 0.5],
        lambda x, y: [x, y, 0 * x + 1],
        lambda x, y: [x, y],
        lambda x, y: [0 * x + 1, y, y, x],
        lambda x, y: [y, y, y, x],
    ],
    ids=["black", "grey", "white", "grey and alpha", "DXT5nm", "DXT5nm in grey"],
)
def test_normals_of_two_channels_are_completed(tmp_path, stored):
    maps = wall()
    pair = np.dstack(stored(maps["normal"][..., 0], maps["normal"][..., 1]))
    stack = stack_in(write_wall(tmp_path, maps | {"normal": pair}))
    assert np.abs(stack.maps["normal"] / 65535 - maps["normal"]).max() < 1e-3


def test_normals_without_blue_survive_jpeg(tmp_path):
    maps = wall()
    normal = maps.pop("normal")
    Image.fromarray(np.uint8(normal * [255, 255, 0])).save(tmp_path / "normal.jpg")
    assert np.abs(stack_in(write_wall(tmp_path, maps)).maps["normal"] / 255 - normal).mean() < 0.04


@pytest.mark.parametrize("size", [(100, 75), (67, 50), (400, 300)])
def test_a_map_of_another_size_is_resampled_with_a_notice(tmp_path, size):
    def ramp(width, height):
        y, x = np.indices((height, width, 1))[:2] + 0.5
        return 0.6 * x / width + 0.3 * y / height

    write_png(write_wall(tmp_path) / "roughness.png", ramp(*size), 16)
    notices = []
    with notices_to(notices.append):
        roughness = stack_in(tmp_path).maps["roughness"] / 65535
    assert np.abs(roughness - ramp(200, 150))[3:-3, 3:-3].max() < 1e-3
    assert "roughness.png from {}x{} to 200x150".format(*size) in notices[0]


def test_a_constant_map_may_have_any_shape(tmp_path):
    write_png(write_wall(tmp_path) / "roughness.png", np.full((4, 4, 1), 0.2))
    assert np.array_equal(stack_in(tmp_path).maps["roughness"], np.full((150, 200, 1), 51))


def test_channels_that_no_name_explains_are_not_guessed(tmp_path):
    height = wall()["height"]
    write_png(write_wall(tmp_path) / "roughness.png", np.dstack([height, height / 2, 1 - height]))
    with pytest.raises(texgen.TexgenError, match=r"--roughness \S+roughness.png:g"):
        read_stack(map_files(tmp_path, {}), as_numbers=True)
    chosen = read_stack(map_files(tmp_path, {"roughness": "roughness.png:g"}), as_numbers=True)
    assert np.abs(chosen.maps["roughness"] / 255 - height / 2).max() < 0.01


@pytest.mark.parametrize("empty", [0, 1])
def test_the_only_channel_in_use_is_taken(tmp_path, empty):
    height = wall()["height"]
    write_png(tmp_path / "roughness.png", np.dstack([0 * height + empty, height, 0 * height]))
    assert np.abs(stack_in(write_wall(tmp_path)).maps["roughness"] / 255 - height).max() < 0.01


@pytest.mark.parametrize("tint", [(0.5, 0.5, 1), (0.5, 0.52, 0.9), (0.5, 0.5, 0), (0.4, 0.5, 0.8)])
def test_a_photo_in_the_colours_of_normals_is_a_photo(tint):
    shade = np.asarray(Image.open(ROOT / "assets/exemplars/gravel.png").convert("L"))[..., None]
    for contrast in (0.1, 0.3, 1):
        light = 1 + contrast * (shade / shade.mean() - 1)
        assert not looks_like_normals(np.uint8((light * tint).clip(0, 1) * 255))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda f: Image.new("L", (200, 151)).save(f / "height.png"), "200x150 and .* is 200x151"),
        (lambda f: (f / "height.png").replace(f / "normal.png"), "not a tangent-space normal"),
        (lambda f: (f / "other_color.png").touch(), "several albedo maps"),
        (lambda f: (f / "ao.png").write_bytes(b"\x89PNG"), "Cannot read the ao map"),
        (lambda f: [Path.unlink(path) for path in f.iterdir()], "has no picture"),
        (lambda f: (f / "albedo.png").unlink(), "no albedo beside"),
        (lambda f: shutil.copy(f / "normal.png", f / "albedo.png"), "is a normal map"),
    ],
)
def test_a_bad_stack_is_named(tmp_path, spoil, cause):
    spoil(write_wall(tmp_path))
    with pytest.raises(texgen.TexgenError, match=cause):
        stack_in(tmp_path)
