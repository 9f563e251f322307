from pathlib import Path

import numpy as np
import pytest
from colours import adobe, from_adobe
from materials import wall, write_wall
from PIL import Image

import texgen
from texgen.base.notices import notices_to
from texgen.maps.names import find_maps
from texgen.maps.stacks import map_files, read_stack


def stack_in(folder):
    return read_stack(map_files(folder, {}))


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (
            "Bricks076C.png Bricks076C_1K-PNG_{Color,NormalDX,NormalGL,Roughness,Displacement}.png",
            {"albedo": "Color", "normal": "GL", "roughness": "Rough", "height": "Disp"},
        ),
        (
            "rough_metal_02_{diff,nor_dx,rough,ao,arm}_2k.jpg",
            {"albedo": "diff", "normal": "nor", "roughness": "2_rough", "ao": "ao", "arm": "arm"},
        ),
        ("Wall_{Base_Color,Metallic}.PNG ._Wall_Color.PNG", {"albedo": "Base", "metalness": "Met"}),
        ("albedo.{jpg,png}", {"albedo": "png"}),
    ],
)
def test_a_folder_is_read_by_its_names(tmp_path, names, expected):
    for name in names.split():
        head, *rest = name.replace("}", "{").split("{")
        for middle in rest[0].split(",") if rest else [""]:
            (tmp_path / (head + middle + "".join(rest[1:]))).touch()
    notices = []
    with notices_to(notices.append):
        found = find_maps(tmp_path, set())
    assert found.keys() == expected.keys()
    assert all(part in found[role].name for role, part in expected.items())
    left_out = {path for path in tmp_path.glob("[!.]*") if path not in found.values()}
    assert all(path.name in notices[0] for path in left_out)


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
    for name in ("albedo", "roughness"):
        Image.new("RGB", (8, 8), (60, 140, 90)).save(tmp_path / f"{name}.png", icc_profile=adobe())
    maps = stack_in(tmp_path).maps
    assert maps["roughness"][0, 0].tolist() == [60, 140, 90]
    assert np.abs(maps["albedo"][0, 0] - from_adobe(np.array([60, 140, 90]) / 255) * 255).max() < 2


def test_normals_without_blue_are_completed(tmp_path):
    maps = wall()
    stack = stack_in(write_wall(tmp_path, maps | {"normal": maps["normal"] * [1, 1, 0]}))
    assert np.abs(stack.maps["normal"] / 65535 - maps["normal"]).max() < 1e-3


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda f: Image.new("L", (200, 151)).save(f / "height.png"), "200x150 and .* is 200x151"),
        (lambda f: (f / "height.png").replace(f / "normal.png"), "not a tangent-space normal"),
        (lambda f: (f / "other_color.png").touch(), "several albedo maps"),
        (lambda f: (f / "ao.png").write_bytes(b"\x89PNG"), "Cannot read the ao map"),
        (lambda f: [Path.unlink(path) for path in f.iterdir()], "has no picture"),
    ],
)
def test_a_bad_stack_is_named(tmp_path, spoil, cause):
    spoil(write_wall(tmp_path))
    with pytest.raises(texgen.TexgenError, match=cause):
        stack_in(tmp_path)
