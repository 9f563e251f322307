"""UVs of every kind, and the scene around them."""

import sys

import numpy as np
import pytest
import trimesh
from gltfs import SQUARE_UVS, Scene, opened, rigged, shown_colours, square
from helpers import KNOT, every_kind, read_levels, write_two_islands

import texgen
from texgen.baking import unwrapping
from texgen.meshes import read_mesh
from texgen.meshes.formats import gltf

SCALE = 0.1  # smooth over a texel
MODEL = every_kind(3)


def bake(mesh, **options):
    """The .glb, and the notices."""
    notices, options = [], {"size": 256, "scale": SCALE} | options
    paths = texgen.bake_mesh(MODEL, mesh, mesh.with_name("b"), on_notice=notices.append, **options)
    return paths[1], "\n".join(notices)


def error_of(glb):
    """Between the texture as a viewer would look it up and the solid, over the solid's spread."""
    points, colours = shown_colours(glb)
    centre, side = read_mesh(glb).bounds
    expected = MODEL.sample((points - centre) / side * SCALE) * 255
    return np.abs(colours - expected).mean() / expected.std(0).mean()


def assert_shows_the_solid(glb):
    assert error_of(glb) < 0.1


def write_quads(path, cells):
    """A row of unit squares, each with the UV square of one cell."""
    lines, corners = [], [(0, 0), (1, 0), (1, 1), (0, 1)]
    for index, (u, v) in enumerate(cells):
        lines += [f"v {index + x} {y} 0\nvt {u + x} {v + y}" for x, y in corners]
        lines += ["f -4/-4 -3/-3 -2/-2 -1/-1"]
    path.write_text("\n".join(lines))
    return path


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_a_mesh_without_uvs_is_unwrapped_with_a_notice(tmp_path, size):
    trimesh.creation.torus(2, 1).apply_scale(size).export(tmp_path / "a.stl")
    glb, notices = bake(tmp_path / "a.stl")
    assert "has no UVs, so it is unwrapped" in notices
    assert_shows_the_solid(glb)
    assert not bake(glb.rename(tmp_path / "c.glb"))[1]  # nothing collapsed, mirrored or overlapping


def test_a_large_mesh_is_unwrapped_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(unwrapping, "PIECE_FACES", 500)
    (tmp_path / "a.obj").write_bytes(KNOT.read_bytes())
    assert_shows_the_solid(bake(tmp_path / "a.obj", size=512)[0])


def test_crowded_islands_get_a_warning(tmp_path):
    (tmp_path / "a.obj").write_bytes(KNOT.read_bytes())
    assert "Raise --size" in bake(tmp_path / "a.obj", size=8)[1]


def test_a_failure_of_xatlas_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", "false")
    with pytest.raises(texgen.TexgenError, match="xatlas could not unwrap"):
        bake(square(tmp_path).write())


@pytest.mark.parametrize(
    ("more", "notice"),
    [
        ("f 5/5 6/5 7/5", "collapsed UVs on 1 of its 5 faces"),
        ("vt .1 .6\nvt .4 .6\nvt .1 .9\nf 5/10 6/9 7/11", "mirrored UVs on 1 of its 5 faces"),
        ("f 5/1 6/2 7/3 8/4\n" * 3, "overlapping UVs on 8 of its 10 faces"),
        ("vt 0 0\nvt 9 0\nvt 0 9\nf 5/9 6/10 7/11", "overlapping UVs on 5 of its 5 faces"),
    ],
)
def test_faulty_uvs_are_kept_and_counted_until_unwrap_replaces_them(tmp_path, more, notice):
    mesh = write_two_islands(tmp_path / "a.obj")
    assert not bake(mesh)[1]
    mesh.write_text(mesh.read_text() + more)
    glb, notices = bake(mesh)
    assert (notice in notices, "--unwrap" in notices, notices.count("Warning")) == (True, True, 1)
    assert np.allclose(read_mesh(glb).uvs, read_mesh(mesh).uvs)
    glb, notices = bake(mesh, unwrap=True)
    assert not notices
    assert_shows_the_solid(glb)


@pytest.mark.parametrize("spoil", [lambda text: text + "f 1 2 7", lambda t: t.replace("/", "/9")])
def test_uvs_that_some_faces_lack_are_replaced(tmp_path, spoil):
    mesh = write_two_islands(tmp_path / "a.obj")
    mesh.write_text(spoil(mesh.read_text()))
    glb, notices = bake(mesh)
    assert "no UVs" in notices
    assert_shows_the_solid(glb)


def transformed(scene, slot="baseColorTexture", **transform):
    use = {slot: {"index": 0, "extensions": {"KHR_texture_transform": transform}}}
    scene.root["materials"] = [use if slot == "normalTexture" else {"pbrMetallicRoughness": use}]
    scene.primitive["material"] = 0
    return scene


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (lambda f: square(f, np.uint8(SQUARE_UVS * 255)), {}),
        (
            lambda f: transformed(
                square(f, np.uint16(SQUARE_UVS * 4095)), scale=[65535 / 4095] * 2
            ),
            {},
        ),
        (lambda f: transformed(square(f, SQUARE_UVS / 2), "normalTexture", scale=[2, 2]), {}),
        (
            lambda f: transformed(
                square(f, np.float32([[0, 0], [0, 2], [1, 2], [1, 0]])),
                rotation=np.pi / 2,
                scale=[1, 0.5],
                offset=[0, 1],
            ),
            {},
        ),
        (lambda f: transformed(square(f, SQUARE_UVS / 8, SQUARE_UVS), texCoord=1), {}),
        (lambda f: transformed(square(f, SQUARE_UVS / 8, SQUARE_UVS), scale=[2, 2]), {"uv_set": 1}),
    ],
    ids=["bytes", "quantized", "of the normals", "turned", "the material's set", "a chosen set"],
)
def test_uvs_lead_where_the_source_reads_its_texture(tmp_path, make, options):
    bake(square(tmp_path, SQUARE_UVS).write())
    expected = read_levels(tmp_path / "b.png")
    glb, notices = bake(make(tmp_path).write(), **options)
    assert not notices
    assert np.abs(read_levels(tmp_path / "b.png") - expected).max() <= 1
    assert_shows_the_solid(glb)


def test_a_transform_that_only_repeats_the_texture_is_left_out(tmp_path):
    glb, notices = bake(transformed(square(tmp_path, SQUARE_UVS), scale=[4, 4]).write())
    assert ("left out" in notices, "Warning" in notices) == (True, False)
    assert_shows_the_solid(glb)


def test_unwrapping_can_add_a_set_and_leaves_the_others(tmp_path):
    document = opened(bake(square(tmp_path, SQUARE_UVS / 8).write(), uv_set=1, unwrap=True)[0])
    attributes = document.root["meshes"][0]["primitives"][0]["attributes"]
    assert [round(document.array(attributes[f"TEXCOORD_{n}"]).max(), 1) for n in (0, 1)] == [
        pytest.approx(0.1),
        1,
    ]
    with pytest.raises(texgen.TexgenError, match="only the UV set 0"):
        bake(tmp_path / "a.GLTF", uv_set=1)


def test_udim_tiles_get_a_texture_and_a_material_each(tmp_path):
    glb, notices = bake(write_quads(tmp_path / "a.obj", [(0, 0), (1, 0), (2, 1)]))
    assert {path.name for path in tmp_path.glob("*.png")} == {
        f"b.{n}.png" for n in (1001, 1002, 1013)
    }
    assert "Warning" not in notices
    assert_shows_the_solid(glb)
    assert np.allclose(read_mesh(glb).uvs, read_mesh(tmp_path / "a.obj").uvs)
    assert "overlapping UVs on 6" in bake(tmp_path / "a.obj", udim=False)[1]


def test_islands_that_fit_one_repeating_texture_are_tiles_only_on_request(tmp_path):
    mesh = write_two_islands(tmp_path / "a.obj", u_shift=0.5)
    for udim, names in ((None, {"b"}), (True, {"b.1001", "b.1002"})):
        assert_shows_the_solid(bake(mesh, udim=udim)[0])
        assert {path.stem for path in tmp_path.glob("*.png")} == names
    with pytest.raises(texgen.TexgenError, match="2 of its faces cross"):
        bake(write_two_islands(mesh, u_shift=0.25), udim=True)


def test_the_nodes_the_rig_and_the_animations_stay(tmp_path):
    source = rigged(tmp_path).write()
    glb, _ = bake(source, size=512)
    assert_shows_the_solid(glb)
    before, after = opened(source), opened(glb)

    def plain(nodes):
        return [{key: node[key] for key in node if key != "mesh"} for node in nodes]

    assert plain(after.root["nodes"]) == plain(before.root["nodes"])
    for key in ("scenes", "cameras", "extensions", "extensionsUsed"):
        assert after.root[key] == before.root[key]
    skin, lines = after.root["meshes"][0], after.root["meshes"][1]["primitives"][1]
    assert (skin["extras"], lines["mode"]) == ({"targetNames": ["swollen"]}, 3)
    material = after.root["materials"][skin["primitives"][0]["material"]]
    assert (material["name"], material["doubleSided"]) == ("skin", True)
    assert "COLOR_0" not in skin["primitives"][0]["attributes"]

    def posed(document):
        """At the end of the animation, and fully morphed."""
        (animation,) = document.root["animations"]
        turns = document.array(animation["samplers"][0]["output"])
        document.root["nodes"][animation["channels"][0]["target"]["node"]]["rotation"] = turns[-1]
        document.root["meshes"][0]["weights"] = [1]
        drawn = gltf.drawn_primitives(document)[0]
        faces = gltf.triangles_of(document, drawn.primitive)
        return gltf.placed_positions(document, drawn, drawn.matrices[0])[faces]

    assert np.allclose(posed(after), posed(before))
    assert np.abs(posed(after) - read_mesh(source).positions[:320]).max() > 1


def test_nodes_that_share_a_mesh_and_its_uvs_still_do(tmp_path):
    scene = square(tmp_path, SQUARE_UVS)
    scene.root["nodes"].append({"mesh": 0, "translation": [2, 0, 0]})
    scene.root["scenes"][0]["nodes"].append(1)
    glb, notices = bake(scene.write())
    assert "overlapping UVs on 4 of its 4" in notices
    assert len(opened(glb).root["meshes"]) == 1
    assert_shows_the_solid(bake(scene.write(), unwrap=True)[0])


def test_an_extension_that_cannot_be_kept_is_named(tmp_path):
    scene = square(tmp_path, SQUARE_UVS)
    scene.root |= {"extensionsUsed": ["VRM"], "extensions": {"VRM": {"bufferView": 0}}}
    glb, notices = bake(scene.write())
    assert "'VRM'" in notices
    assert not {"extensions", "extensionsUsed"} & opened(glb).root.keys()


def test_a_damaged_animation_is_named_and_nothing_is_written(tmp_path):
    scene = rigged(tmp_path)
    scene.root["animations"][0]["samplers"][0]["input"] = 99
    with pytest.raises(texgen.TexgenError, match="damaged"):
        bake(scene.write())
    assert not list(tmp_path.glob("b.*"))


@pytest.mark.parametrize("suffix", ["obj", "gltf"])
def test_a_mesh_with_z_up_looks_like_its_upright_twin(cli, tmp_path, suffix):
    cone = trimesh.creation.cone(1, 3, 12).apply_translation([1, 2, 3])
    upright = cone.vertices[:, [0, 2, 1]] * [1, 1, -1]
    trimesh.Trimesh(upright, cone.faces).export(tmp_path / "y.obj")
    cone.export(tmp_path / "z.obj")
    mesh = (
        tmp_path / "z.obj"
        if suffix == "obj"
        else Scene(tmp_path, cone.vertices, cone.faces).write()
    )
    glb, _ = bake(mesh, up="z")
    assert np.allclose(read_mesh(glb).positions, upright[cone.faces], atol=1e-5)
    assert_shows_the_solid(glb)

    shots = {"y": ["y.obj"], "z": [mesh, "--up", "z"], "lying": [mesh]}
    for name, arguments in shots.items():
        options = [
            "--model",
            "wood",
            "--size",
            "96x96",
            "--no-compare",
            "--screenshot",
            f"{name}.png",
        ]
        assert cli("texview", *arguments, *options)[0] == 0
    y, z, lying = (read_levels(tmp_path / f"{name}.png") for name in shots)
    assert np.abs(y - z).mean() < 0.1 < 3 < np.abs(y - lying).mean()
