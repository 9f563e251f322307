import struct

import numpy as np
import pytest
import trimesh
from colours import packaged
from surfaces import area, facing

from texgen import TexgenError
from texgen.meshes import from_trimesh, read_mesh

TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 2 0\n"
# An L of area 3, begun where a fan would leave it, and a triangle of area 0.5.
CORNERS = [(2, 0, 0), (2, 1, 0), (1, 1, 0), (1, 2, 0), (0, 2, 0), (0, 0, 0), (0, 0, 1), (1, 0, 0)]
FACES = [(5, 6, 7), (1, 2, 3, 4, 5, 0)]
STL = "solid vertex normal\nfacet normal 0 0 1\nouter loop\n{}endloop\nendfacet\nendsolid\n".format(
    TRIANGLE.replace("v", "vertex")
)


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.obj"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_mesh(tmp_path / name)

    return read


def ply(kind="ascii", faces=FACES):
    head = f"ply\nformat {kind} 1.0\ncomment café\nelement vertex 8\n"
    head += "".join(f"property float {name}\n" for name in "xyz")
    head += f"element face {len(faces)}\nproperty list uchar int vertex_indices\n"
    head += "property uchar flag\nend_header\n"
    rows = [("3f", corner) for corner in CORNERS]
    rows += [(f"B{len(face)}iB", (len(face), *face, 9)) for face in faces]
    if kind == "ascii":
        return head + "".join(" ".join(map(str, row)) + "\n" for _, row in rows)
    order = ">" if "big" in kind else "<"
    return head.encode() + b"".join(struct.pack(order + codes, *row) for codes, row in rows)


@pytest.mark.parametrize("suffix", ["obj", "PLY", "STL", "glb", "off"])
def test_a_far_box_is_fitted_and_keeps_its_hard_edges(read, suffix):
    box = trimesh.creation.box((8, 4, 2)).apply_translation((500, -90, 3))
    mesh = read(box.export(file_type=suffix.lower()), f"ä b.{suffix}").fitted()
    assert np.allclose(np.abs(mesh.positions), (0.5, 0.25, 0.125))
    assert np.allclose(np.abs(mesh.normals).max(2), 1)
    assert ((mesh.normals * mesh.positions).sum(2) > 0).all()


def test_map_coordinates_keep_their_detail(read):
    text = "v 5e6 4e6 0\nv 5000000.01 4e6 0\nv 5e6 4000000.02 0\nf 1 2 3\n"
    expected = [[-0.25, -0.5, 0], [0.25, -0.5, 0], [-0.25, 0.5, 0]]
    assert np.allclose(read(text).fitted().positions.astype(np.float32), expected, atol=1e-6)


def test_a_sphere_gets_smooth_normals(read):
    mesh = read(trimesh.creation.icosphere(2).export(file_type="stl"), "a.stl")
    assert np.allclose(mesh.normals, mesh.positions, atol=0.02)


def test_a_cylinder_is_round_with_flat_ends():
    mesh = from_trimesh(trimesh.creation.cylinder(1, 2, 24))
    ends = np.ptp(mesh.positions[..., 2], axis=1) == 0
    assert np.allclose(mesh.normals[ends], mesh.positions[ends] * (0, 0, 1))
    assert np.allclose(mesh.normals[~ends], mesh.positions[~ends] * (1, 1, 0))


def test_given_normals_and_uvs_stay_with_their_corners(read):
    text = TRIANGLE + "vn 0 3 4\nvn 0 0 0\nvt .1 .2 0\nvt .3\nf 1/1/1 2/2/2 3/-2\n"
    mesh = read(text)
    assert np.allclose(mesh.normals, [[0, 0.6, 0.8], [0, 0, 1], [0, 0, 1]])
    assert np.allclose(mesh.uvs, [[0.1, 0.2], [0.3, 0], [0.1, 0.2]])


def test_negative_indices_count_from_where_they_stand(read):
    text = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf -3 -2 -1\nv 0 0 1\nv 2 0 1\nv 0 2 1\nf -3 -2 -1\n"
    assert facing(read(text)).tolist() == [[0, 0, 0.5], [0, 0, 2]]


@pytest.mark.parametrize("seed", range(20))
def test_any_polygon_keeps_its_area_and_its_side(read, seed):
    random = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 4 + seed, endpoint=False)
    star = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(0.1, 1, (4 + seed, 1))
    corners = star @ random.normal(size=(2, 3))
    expected = np.cross(corners, np.roll(corners, -1, 0)).sum(0) / 2
    text = "".join(f"v {x} {y} {z}\n" for x, y, z in corners + 100)
    mesh = read(f"{text}f {' '.join(str(n + 1) for n in range(len(corners)))}")
    assert np.isclose(area(mesh), np.linalg.norm(expected))
    assert np.allclose(facing(mesh).sum(0), expected)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
)
def test_text_opens_however_it_was_saved(read, encoding, newline):
    obj = f"{TRIANGLE}v 9 9 9\n# café\nf 1 2 3\n"
    for name, text, expected in (("a.obj", obj, 1), ("a.stl", STL, 1), ("a.ply", ply(), 3.5)):
        assert area(read(text.replace("\n", newline).encode(encoding), name)) == expected


def test_an_untidy_obj_gives_its_faces(read):
    text = (
        "mtllib C:\\gone\\\nv 0 0 0 1 0 0\n\tv\t1  0 0 # red\no one\nv 0 2 0 1\nusemtl missing\n"
        "s off\nf 1//1 2//1 \\\n 3//1\nl 1 2\np 1\ng two\nv 0 0 4\nv nan 0 0\nf 1/ 2/ 4/"
    )
    assert facing(read(text)).tolist() == [[0, 0, 1], [0, -2, 0]]


@pytest.mark.parametrize("kind", ["ascii", "binary_little_endian", "binary_big_endian"])
def test_a_ply_may_mix_faces_of_any_size(read, kind):
    for faces in (FACES, FACES[::-1]):
        mesh = read(ply(kind, faces), "a.ply")
        assert (area(mesh), facing(mesh).sum(0).tolist()) == (3.5, [0, 0.5, 3])


def test_a_binary_stl_may_start_like_text(read):
    data = trimesh.creation.box().export(file_type="stl")
    assert area(read(b"solid box" + data[9:] + b"\n", "a.stl")) == 6


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.obj", "", "empty"),
        ("a.obj", TRIANGLE + "l 1 2 3\np 1\n", "no triangles"),
        ("a.obj", TRIANGLE.replace("2", "nan") + "f 1 2 3", "NaN"),
        ("a.obj", TRIANGLE.replace("2", "0") + "f 1 2 3", "no area"),
        ("a.obj", TRIANGLE.replace("2", "2,5") + "f 1 2 3", "line 3 .* decimal points"),
        ("a.obj", "v 1 2\n" + TRIANGLE + "f 1 2 3", "line 1 is 'v 1 2'"),
        ("a.obj", "v,1,2,3\n" + TRIANGLE + "f 1 2 3", "line 1"),
        ("a.obj", TRIANGLE + "f 1 2 3\nf 1 2 4", "line 5 names a vertex"),
        ("a.obj", TRIANGLE + "f 0 1 2", "line 4 names a vertex"),
        ("a.obj", TRIANGLE + "f -4 1 2", "line 4 names a vertex"),
        ("a.obj", TRIANGLE + "f 1 2 3\nf 1 2", "cut short"),
        ("a.ply", ply(faces=[]), "no triangles"),
        ("a.ply", ply()[:-8], "cut short"),
        ("a.ply", ply("binary_big_endian")[:-3], "cut short"),
        ("a.ply", ply().replace("vertex 8", f"vertex {10**12}"), "cut short"),
        ("a.ply", ply().replace("face 2", f"face {10**9}"), "limit of 10,000,000"),
        ("a.ply", ply(faces=[(0, 1, -1)]), "names a vertex"),
        ("a.stl", STL.replace("endsolid", "facet normal"), "cut short"),
        ("a.stl", bytes(80) + struct.pack("<I", 2**31) + bytes(50), "cut short"),
        ("a.fbx", "Kaydara FBX Binary", "Save it as OBJ"),
    ],
)
def test_an_unusable_mesh_is_named(read, name, content, cause):
    with pytest.raises(TexgenError, match=cause):
        read(content, name)


# The areas are those of Assimp's own triangles. It cannot read the UTF-16 box, a unit cube.
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("OBJ/concave_polygon.obj", 0.2455),
        ("OBJ/box_UTF16BE.obj", 6),
        ("OBJ/regr01.obj", 9.6779e6),
        ("OBJ/spider.obj", 33276),
        ("PLY/Wuson.ply", 9.0258),
        ("PLY/cube_binary.ply", 6),
        ("STL/3DSMaxExport.STL", 1734.4),
        ("STL/triangle_with_two_solids.stl", 2.5),
        ("glTF2/2CylinderEngine-glTF-Binary/2CylinderEngine.glb", 2.6635e6),
        ("glTF2/draco/2CylinderEngine.gltf", 2.6637e6),
        ("glTF2/BoxTextured-glTF-Embedded/BoxTextured.gltf", 6),
        ("glTF2/simple_skin/simple_skin.gltf", 2),
        ("OBJ/testline.obj", "no triangles"),
        ("PLY/pond.0.ply", "no triangles"),
        ("glTF/TwoBoxes/TwoBoxes.gltf", "glTF 1"),
        ("glTF2/MissingBin/BoxTextured.gltf", "BoxTextured0.bin"),
    ],
)
def test_assimps_models(name, expected):
    path = packaged(f"/usr/share/assimp/models/{name}")
    if isinstance(expected, str):
        with pytest.raises(TexgenError, match=expected):
            read_mesh(path)
    else:
        assert area(read_mesh(path)) == pytest.approx(expected, rel=1e-4)
