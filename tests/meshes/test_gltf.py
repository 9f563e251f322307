import numpy as np
import pytest
from gltfs import CORNERS, QUARTER_TURN, Scene
from surfaces import facing

from texgen import TexgenError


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
        (lambda s: s.root.update(extensionsRequired=["EXT_meshopt_compression"]), "compressed"),
    ],
)
def test_an_unusable_scene_is_named(scene, spoil, cause):
    spoil(scene)
    with pytest.raises(TexgenError, match=cause):
        scene.read()
