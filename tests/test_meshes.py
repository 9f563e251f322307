import numpy as np
import pytest
import trimesh

from texgen import TexgenError
from texgen.meshes import read_mesh


@pytest.mark.parametrize("suffix", ["obj", "ply", "stl", "glb"])
def test_a_far_box_is_fitted_and_keeps_its_hard_edges(tmp_path, suffix):
    trimesh.creation.box((8, 4, 2)).apply_translation((500, -90, 3)).export(
        tmp_path / f"a.{suffix}"
    )
    mesh = read_mesh(tmp_path / f"a.{suffix}").fitted()
    assert np.allclose(np.abs(mesh.positions), (0.5, 0.25, 0.125))
    assert np.allclose(np.abs(mesh.normals).max(2), 1)
    assert ((mesh.normals * mesh.positions).sum(2) > 0).all()


def test_a_sphere_gets_smooth_normals(tmp_path):
    trimesh.creation.icosphere(2).export(tmp_path / "a.stl")
    mesh = read_mesh(tmp_path / "a.stl")
    assert np.allclose(mesh.normals, mesh.positions, atol=0.02)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("v 0 0 0\nv 1 0 0\n", "no triangles"), ("v 0 0 nan\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "NaN")],
)
def test_unusable_meshes_are_named(tmp_path, text, cause):
    (tmp_path / "a.obj").write_text(text)
    with pytest.raises(TexgenError, match=cause):
        read_mesh(tmp_path / "a.obj")


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("cp1252", "\r")]
)
def test_an_obj_opens_however_it_was_saved(tmp_path, encoding, newline):
    text = "v 0 0 0\nv 1 0 0\nv 0 2 0\nv 9 9 9\n# café\nf 1 2 3\n"
    (tmp_path / "a.obj").write_text(text, encoding, newline=newline)
    assert read_mesh(tmp_path / "a.obj").positions.tolist() == [[[0, 0, 0], [1, 0, 0], [0, 2, 0]]]
