import tracemalloc

import numpy as np
import pytest
from helpers import KNOT, conv_model, every_kind, read_levels

import texgen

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
    slices = np.stack([read_levels(path) for path in sorted((tmp_path / "slices").glob("*.png"))])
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
    texgen.bake_volume(every_kind(3), tmp_path, size=3)
    assert [read_levels(path).shape for path in tmp_path.glob("*.png")] == [(3, 3, 3)] * 3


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
@pytest.mark.slow
def test_memory_does_not_grow_with_the_volume(tmp_path, name):
    model, peaks = every_kind(3), []
    for depth in (4, 64):
        tracemalloc.start()
        texgen.bake_volume(model, tmp_path / name, size=256, depth=depth)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 256 * 256 * 64 * 3 / 4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "-o slices"),
        (["-o", "a.vdb"], ".nrrd"),
        (["-o", "a.npy", "--size", 0], "size"),
        (["-o", "a.npy", "--scale", "nan"], "scale"),
        (["-o", "a.png", "--size", 1024], "16384 px"),
        (["--mesh", KNOT, "--uv-set", 1], "has no UVs"),
        (["--mesh", KNOT, "--normals", "metal"], "opengl, directx"),
        (["--mesh", KNOT, "--up", "x"], "y, z"),
        (["-o", "a.npy", "--unwrap"], "need a --mesh"),
        (["--mesh", KNOT, "-o", "a.npy"], ".glb"),
    ],
)
def test_a_bad_bake_writes_nothing(cli, model_file, arguments, cause):
    status, _, errors = cli("texgen", "bake", model_file, *arguments)
    assert status == 2
    assert cause in errors
    assert list(model_file.parent.iterdir()) == [model_file]
