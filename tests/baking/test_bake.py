import tracemalloc

import numpy as np
import pytest
import trimesh
from helpers import KNOT, conv_model, every_kind, read_levels, write_two_islands

import texgen
from texgen.meshes.gltf import parse_gltf

SIZE, DEPTH = 10, 6
BLOCK = ["--size", SIZE, "--depth", DEPTH, "--scale", 2, "--offset", -1, 0, 3, "--seed", 5]


@pytest.fixture
def block():
    """The voxels that BLOCK asks for, as (z, y, x, 3)."""
    voxels = np.indices((DEPTH, SIZE, SIZE))[::-1].reshape(3, -1).T
    colours = every_kind(3).sample((voxels + 0.5) / SIZE * 2 + (-1, 0, 3), 5)
    return colours.reshape(DEPTH, SIZE, SIZE, 3) * 255


def test_volumes_hold_the_block(cli, model_file, tmp_path, block):
    for name in ("a.npy", "a.nrrd"):
        status, _, errors = cli("texgen", "bake", model_file, "-o", name, *BLOCK)
        assert status == 0
        assert "100%" in errors
    volume = np.load(tmp_path / "a.npy")
    assert abs(volume - block).max() < 0.51
    assert (tmp_path / "a.nrrd").read_bytes().split(b"\n\n", 1)[1] == volume.tobytes()


def test_slices_and_the_atlas_are_upright_and_in_order(cli, model_file, tmp_path, block):
    assert cli("texgen", "bake", model_file, "-o", "slices", *BLOCK)[0] == 0
    slices = np.stack([read_levels(path) for path in sorted((tmp_path / "slices").iterdir())])
    assert abs(slices[:, ::-1] - block).max() < 0.51

    assert "3 columns and 2 rows" in cli("texgen", "bake", model_file, "-o", "a.png", *BLOCK)[2]
    expected = np.vstack([np.hstack(slices[:3]), np.hstack(slices[3:])])
    assert abs(read_levels(tmp_path / "a.png") - expected).max() <= 1


@pytest.mark.parametrize(("scale", "start"), [(70 / 32, -0.5), (1.3, 0.01)], ids=["on", "between"])
def test_conv_slabs_join_up_on_and_between_voxels(tmp_path, scale, start):
    model, options = conv_model(0), {"size": 70, "depth": 72, "scale": scale, "seed": 5}
    for name in ("a.npy", "a.png"):
        texgen.bake_volume(model, tmp_path / name, offset=(start, 0, 1), **options)
    voxels = np.indices((72, 70, 70))[::-1].reshape(3, -1).T
    expected = model.sample((voxels + 0.5) / 70 * scale + (start, 0, 1), 5) * 255
    volume = np.load(tmp_path / "a.npy")
    assert abs(volume.reshape(-1, 3) - expected).max() < 0.51
    atlas = np.vstack([np.hstack(row) for row in np.split(volume[:, ::-1], 8)])
    assert abs(read_levels(tmp_path / "a.png") - atlas).max() <= 1


def test_slices_of_two_bakes_are_not_mixed(tmp_path):
    texgen.bake_volume(every_kind(3), tmp_path, size=4)
    before = (tmp_path / "slice_0000.png").read_bytes()
    with pytest.raises(texgen.TexgenError, match="deeper bake"):
        texgen.bake_volume(every_kind(3), tmp_path, size=3)
    assert (tmp_path / "slice_0000.png").read_bytes() == before


def test_an_interrupted_bake_keeps_the_old_file(tmp_path):
    def interrupt(fraction):
        raise KeyboardInterrupt

    (tmp_path / "a.npy").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        texgen.bake_volume(every_kind(3), tmp_path / "a.npy", on_progress=interrupt)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_conv_bake_holds_one_slab(tmp_path):
    tracemalloc.start()
    texgen.bake_volume(conv_model(0), tmp_path / "a.npy", size=64, depth=1536)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "a.npy").stat().st_size / 2


@pytest.mark.parametrize("name", ["a.npy", "a.png"])
def test_memory_does_not_grow_with_the_volume(tmp_path, name):
    model, peaks = every_kind(3), []
    for depth in (4, 64):
        tracemalloc.start()
        texgen.bake_volume(model, tmp_path / name, size=256, depth=depth)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 256 * 256 * 64 * 3 / 4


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
        expected = model.sample(points, 2, normals=np.broadcast_to(normal, points.shape)) * 255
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
    assert {file.name for file in (tmp_path / "new").iterdir()} == {"a-baked.png", "a-baked.glb"}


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


def test_overlapping_uvs_get_a_warning(tmp_path):
    mesh, notices = write_two_islands(tmp_path / "a.obj"), []
    texgen.bake_mesh(every_kind(3), mesh, tmp_path / "a", size=64, on_notice=notices.append)
    assert not notices
    mesh.write_text(mesh.read_text() + "f 5/1 6/2 7/3 8/4\n")
    texgen.bake_mesh(every_kind(3), mesh, tmp_path / "a", size=64, on_notice=notices.append)
    assert "overlap" in notices[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "-o slices"),
        (["-o", "a.vdb"], ".nrrd"),
        (["-o", "a.npy", "--size", 0], "size"),
        (["-o", "a.npy", "--scale", "nan"], "scale"),
        (["-o", "a.png", "--size", 1024], "16384 px"),
        (["--mesh", KNOT], "UVs"),
        (["--mesh", KNOT, "-o", "a.npy"], ".glb"),
    ],
)
def test_a_bad_bake_writes_nothing(cli, model_file, arguments, cause):
    status, _, errors = cli("texgen", "bake", model_file, *arguments)
    assert status == 2
    assert cause in errors
    assert list(model_file.parent.iterdir()) == [model_file]
