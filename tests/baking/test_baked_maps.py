"""What a mesh's maps hold."""

import numpy as np
import pytest
import trimesh
from colours import seen_from_afar
from gltfs import SQUARE_UVS, embedded, opened, square
from helpers import (
    conv_model,
    every_kind,
    material_model,
    read_levels,
    tile_model,
    write_two_islands,
)
from materials import read_png

import texgen
from texgen.meshes.formats.gltf import parse_gltf


@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize("u_shift", [0, -0.25])
def test_a_mesh_bake_shows_the_surface_and_pads_its_seams(tmp_path, dims, u_shift):
    model, mesh = every_kind(dims), write_two_islands(tmp_path / "a.obj", u_shift)
    picture, scene = texgen.bake_mesh(model, mesh, tmp_path / "b.png", size=640, seed=2, padding=6)
    levels = np.roll(read_levels(picture)[::-1], round(-u_shift * 640), axis=1)

    a, b = np.meshgrid(*2 * [(np.arange(240) + 0.5) / 240 - 0.5])
    half = np.full_like(a, 0.5)
    for left, points, normal in ((40, (a, b, half), (0, 0, 1)), (360, (half, b, -a), (1, 0, 0))):
        points = np.stack(points, -1).reshape(-1, 3)
        normals = np.broadcast_to(normal, points.shape)
        expected = model.sample(points, 2, normals=normals, footprint=1 / 240) * 255
        island = levels[40:280, left : left + 240]
        assert np.quantile(abs(island.reshape(-1, 3) - expected), 0.999) < 1
        assert (levels[284, left : left + 240] == levels[280, left : left + 240]).all()
        assert levels[284, left : left + 240].std(0).min() > 1
    assert abs(levels[400:600] - levels[40:280, 40:280].mean((0, 1))).max() < 30

    loaded = trimesh.load_mesh(scene)
    assert loaded.bounds.tolist() == [[0, 0, 0], [4, 4, 4]]
    assert (np.asarray(loaded.visual.material.baseColorTexture) == read_levels(picture)).all()


def test_without_fitting_a_mesh_keeps_its_units(cli, model_file, tmp_path):
    mesh = write_two_islands(tmp_path / "a.obj")
    arguments = ["texgen", "bake", model_file, "--mesh", mesh, "--size", 64]
    assert cli(*arguments)[0] == 0
    placement = ["--no-fit", "--scale", 0.25, "--offset", -0.5, -0.5, -0.5]
    assert cli(*arguments, "-o", "own.glb", *placement)[0] == 0
    assert abs(read_levels(tmp_path / "own.png") - read_levels(tmp_path / "a-baked.png")).max() <= 1


def test_a_new_folder_gets_the_meshs_files(cli, model_file, tmp_path):
    mesh = write_two_islands(tmp_path / "a.obj")
    assert cli("texgen", "bake", model_file, "--mesh", mesh, "--size", 16, "-o", "new/")[0] == 0
    assert {file.name for file in (tmp_path / "new").glob("[!.]*")} == {
        "a-baked.png",
        "a-baked.glb",
    }


@pytest.mark.parametrize("size", [1, 1e-30, 1e12])
def test_a_baked_mesh_has_unit_normals_even_on_faces_of_no_area(tmp_path, size):
    mesh = write_two_islands(tmp_path / "a.obj")
    slivers = (
        f"v {size} 0 0\nv 0 {size} 0\nv 0 0 0\nf 9/1 10/2 11/3\nf 1/1 1/2 2/3\nf 3/1 3/2 3/4\n"
    )
    mesh.write_text(mesh.read_text() + slivers)
    scene = texgen.bake_mesh(every_kind(3), mesh, tmp_path / "b", size=16)[1]
    (part,) = parse_gltf(scene.read_bytes(), tmp_path)
    assert np.abs(np.linalg.norm(part.normals, axis=1) - 1).max() < 1e-4


def texel_centres(size):
    """On the fitted square, top row first."""
    ticks = (np.arange(size) + 0.5) / size - 0.5
    x, y = np.meshgrid(ticks, -ticks)
    return np.dstack([x, y, 0 * x]).reshape(-1, 3), np.tile([0, 0, 1], (size**2, 1))


@pytest.mark.parametrize("convention", ["opengl", "directx"])
@pytest.mark.parametrize("mirrored", [False, True])
def test_a_material_bakes_all_its_maps(cli, tmp_path, convention, mirrored):
    mesh = square(tmp_path, np.abs(SQUARE_UVS - np.float32([mirrored, 0]))).write()
    options = ["--size", 128, "--scale", 0.5, "--normals", convention]
    status, _, errors = cli("texgen", "bake", "pebbles_pbr", "--mesh", mesh, "-o", "b", *options)
    assert (status, "b_height.png" in errors) == (0, True)
    model, (points, normals) = texgen.load("pebbles_pbr"), texel_centres(128)
    assert f"{2 * model.relief:.4g} mesh units" in errors
    flip = [-1 if mirrored else 1, 1, 1]
    made = model.material(points * flip / 2, normals, footprint=0.5 / 128)
    bent = made.normal * flip * [1, -1 if convention == "directx" else 1, 1]
    for name, expected, bits in (
        ("b", made.albedo, 8),
        ("b_normal", bent / 2 + 0.5, 8),
        ("b_roughness", made.roughness[:, None], 8),
        ("b_height", made.height[:, None], 16),
    ):
        values, depth = read_png(tmp_path / f"{name}.png")
        error = np.abs(values.reshape(expected.shape) - expected)
        assert (depth, expected.std(0).max() > 0.01) == (bits, True)
        assert np.quantile(error, 0.99) < (0.6 / 255 if bits == 8 else 1e-4), name

    document = opened(tmp_path / "b.glb")
    (material,) = document.root["materials"]
    inside = embedded(document, material["normalTexture"]).reshape(-1, 3) / 127.5 - 1
    assert np.abs(inside - made.normal * flip).mean() < 1 / 255  # glTF's is always OpenGL's
    green = embedded(document, material["pbrMetallicRoughness"]["metallicRoughnessTexture"])[..., 1]
    assert np.abs(green.ravel() / 255 - made.roughness).mean() < 1 / 255


def test_a_material_still_returns_its_picture_and_its_scene(tmp_path):
    mesh = write_two_islands(tmp_path / "a.obj")
    picture, scene = texgen.bake_mesh(material_model(3), mesh, tmp_path / "b", size=16)
    assert (picture.name, scene.name) == ("b.png", "b.glb")


def test_a_tile_bakes_the_maps_that_it_has(tmp_path):
    model, mesh = tile_model(), square(tmp_path, SQUARE_UVS).write()
    texgen.bake_mesh(model, mesh, tmp_path / "b", size=128)
    assert {path.stem for path in tmp_path.glob("b*.png")} == {"b", "b_normal", "b_roughness"}
    normals = read_levels(tmp_path / "b_normal.png").reshape(-1, 3) / 127.5 - 1
    assert np.abs(normals - model.material(*texel_centres(128)).normal).max() < 0.01


@pytest.mark.parametrize(
    ("make", "scale"),
    [(lambda: texgen.load("granite"), 1), (tile_model, 4), (lambda: conv_model(0), 4)],
    ids=["fast", "tile", "conv"],
)
def test_a_texel_holds_the_mean_of_what_it_covers(tmp_path, make, scale):
    model, mesh = make(), square(tmp_path, SQUARE_UVS).write()
    points, normals = texel_centres(32 * 12)
    fine = model.sample(points * scale, normals=normals)
    mean, errors = seen_from_afar(fine.reshape(32, 12, 32, 12, 3), (1, 3)) * 255, []
    for filtered in (True, False):
        options = {"size": 32, "scale": scale, "filtered": filtered}
        picture, _ = texgen.bake_mesh(model, mesh, tmp_path / "b", **options)
        errors.append(np.abs(read_levels(picture) - mean).mean())
    assert errors[0] < errors[1] / 2


def test_a_mesh_in_millimetres_is_not_baked_flat_without_a_word(tmp_path):
    scene = square(tmp_path, SQUARE_UVS)
    scene.node["scale"] = [800] * 3
    with pytest.raises(texgen.TexgenError, match="--scale"):
        texgen.bake_mesh(texgen.load("granite"), scene.write(), tmp_path / "b", size=64, fit=False)
