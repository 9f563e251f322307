import re

import numpy as np
import pytest
from gltfs import CORNERS, QUARTER_TURN, Scene
from helpers import KNOT, ROOT
from surfaces import facing

import texgen
from texgen import TexgenError
from texgen.meshes import read_mesh


@pytest.fixture
def scene(tmp_path):
    return Scene(tmp_path)


def test_nodes_place_their_meshes(scene):
    scene.node |= {"scale": [2, 3, 1], "rotation": QUARTER_TURN, "translation": [5, 0, 0]}
    moved = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 7, 1]
    scene.root["nodes"] += [{"matrix": moved, "children": [0], "mesh": 0}, {"mesh": 0}]
    scene.root |= {"scene": 1, "scenes": [{"nodes": [2]}, {"nodes": [1]}]}
    expected = [CORNERS + np.array([0, 0, 7]), [[5, 0, 7], [5, 2, 7], [2, 0, 7]]]
    assert np.allclose(scene.read().positions, expected)


def test_a_mirrored_node_keeps_its_outside(scene):
    scene.attributes["NORMAL"] = scene.add(np.float32([[0.6, 0, 0.8]] * 3))
    scene.node["scale"] = [-0.75, 1, 1]
    mesh = scene.read()
    assert facing(mesh)[0, 2] > 0
    assert np.allclose(mesh.normals, np.array([-1, 0, 1]) / 2**0.5)


@pytest.mark.parametrize(("mode", "order"), [(5, [0, 1, 3, 2]), (6, [0, 1, 2, 3])])
def test_strips_and_fans(scene, mode, order):
    square = np.float32([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
    scene.attributes["POSITION"], scene.primitive["mode"] = scene.add(square[order]), mode
    assert facing(scene.read()).tolist() == [[0, 0, 0.5]] * 2


def test_quantised_uvs_need_no_material(scene):
    stored = np.uint16([[0, 0], [65535, 0], [0, 13107]])
    scene.attributes["TEXCOORD_0"] = scene.add(stored, normalized=True)
    assert np.allclose(scene.read().uvs, [[0, 1], [1, 1], [0, 0.8]])


def test_sparse_values_and_morphs_apply(scene):
    rows = {"bufferView": scene.add(np.uint16([[1]])), "componentType": 5123}
    values = {"bufferView": scene.add(np.float32([[4, 0, 0]]))}
    scene.root["accessors"][0]["sparse"] = {"count": 1, "indices": rows, "values": values}
    scene.primitive["targets"] = [{"POSITION": scene.add(np.float32([[0, 0, 2]] * 3))}]
    scene.root["meshes"][0]["weights"] = [0.5]
    assert scene.read().positions.tolist() == [[[0, 0, 1], [4, 0, 1], [0, 1, 1]]]


def test_a_skin_replaces_its_nodes_transform(scene):
    scene.attributes["JOINTS_0"] = scene.add(np.uint16([[0, 1, 0, 0]] * 3))
    scene.attributes["WEIGHTS_0"] = scene.add(np.float32([[1, 0, 0, 0]] * 2 + [[0.5, 0.5, 0, 0]]))
    unbound = np.float32([np.eye(4).ravel()] * 2)
    unbound[1, 14] = -1
    scene.root["skins"] = [{"joints": [1, 2], "inverseBindMatrices": scene.add(unbound)}]
    scene.root["nodes"] += [{}, {"translation": [0, 0, 5]}]
    scene.node |= {"skin": 0, "scale": [100, 100, 100]}
    assert scene.read().positions.tolist() == [[[0, 0, 0], [1, 0, 0], [0, 1, 2]]]


def test_instances_are_all_there(scene):
    places = {"TRANSLATION": scene.add(np.float32([[0, 0, 1], [0, 0, 2]]))}
    scene.node["extensions"] = {"EXT_mesh_gpu_instancing": {"attributes": places}}
    assert scene.read().positions[..., 2].tolist() == [[1] * 3, [2] * 3]


@pytest.mark.parametrize("node", [{"scale": [0, 0, 0]}, {"matrix": [0] * 15 + [1]}])
def test_a_node_that_starts_at_scale_0_has_its_own_size(scene, node):
    scene.node |= node
    assert np.array_equal(scene.read().positions, [CORNERS])


def test_an_index_may_be_written_with_a_point(scene):
    path = scene.write()
    path.write_text(re.sub(r"(?<=[ \[])\d+(?=[,\]}])", r"\g<0>.0", path.read_text("utf-8-sig")))
    assert '"mesh": 0.0' in path.read_text()
    assert np.array_equal(read_mesh(path).positions, [CORNERS])


def test_meshopt_gives_the_mesh_that_was_packed(tmp_path):
    """gltfpack -cc -kv made it from assets/meshes/knot.obj, at a tenth of the triangles."""
    packed, plain = read_mesh(ROOT / "tests" / "fixtures" / "meshopt.glb"), read_mesh(KNOT)
    corners = np.unique(plain.positions.reshape(-1, 3), axis=0)
    apart = np.linalg.norm(packed.positions[:, :1] - corners, axis=2).min(1)
    assert (len(packed.positions) > 100, apart.max() < 1e-3) == (True, True)
    assert (facing(packed) * packed.normals[:, 0]).sum(1).mean() > 0
    scene = tmp_path / "a.glb"
    texgen.bake_mesh(texgen.load("granite"), ROOT / "tests/fixtures/meshopt.glb", scene, size=64)
    assert np.allclose(read_mesh(scene).positions, packed.positions, atol=1e-5)


def instance_nowhere(scene, count):
    scene.root["accessors"].append({"count": count, "type": "VEC3", "componentType": 5126})
    scene.node["extensions"] = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 1}}}


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda s: s.primitive.update(mode=1), "no triangles"),
        (lambda s: s.root["accessors"][0].update(count=6), "damaged"),
        (lambda s: s.root["accessors"][0].update(count=10**12), "limit"),
        (lambda s: s.primitive.update(indices=s.add(np.uint16([[0], [1], [3]]))), "names a vertex"),
        (lambda s: instance_nowhere(s, 9_000_000), "no places"),
        (lambda s: s.node.update(children=[0]), "not a tree"),
    ],
)
def test_an_unusable_scene_is_named(scene, spoil, cause):
    spoil(scene)
    with pytest.raises(TexgenError, match=cause):
        scene.read()
