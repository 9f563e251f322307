"""Baked files in Khronos's validator, beside the reference MikkTSpace, and in three.js.

`pytest -s` prints the errors that docs/baking.md quotes.
"""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import trimesh
from colours import packaged
from gltfs import SQUARE_UVS, Scene, rigged, square
from helpers import KNOT, as_trained, material_model, tile_model, write_two_islands
from PIL import Image

import texgen
from texgen.meshes import read_mesh
from texgen.meshes.normals import dot, unit
from texgen.meshes.tangents import make_tangents

HERE = Path(__file__).parent
SIDE = 384
ASSIMP = [
    "OBJ/spider.obj",
    "PLY/Wuson.ply",
    "STL/3DSMaxExport.STL",
    "glTF2/2CylinderEngine-glTF-Binary/2CylinderEngine.glb",
    "glTF2/draco/2CylinderEngine.gltf",
    "glTF2/BoxTextured-glTF-pbrSpecularGlossiness/BoxTextured.gltf",
    "glTF2/simple_skin/simple_skin.gltf",
    "glTF2/glTF-Sample-Models/AnimatedMorphCube-glTF/AnimatedMorphCube.gltf",
    "glTF2/textureTransform/TextureTransformTest.gltf",
    "glTF2/cameras/Cameras.gltf",
]


def validator_errors(*paths):
    words = ["node", HERE / "programs" / "validate.cjs", *paths]
    reports = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    return [message for report in reports for message in report if message["severity"] == 0]


def awkward_meshes(folder):
    (folder / "rig").mkdir()
    yield rigged(folder / "rig").write()
    islands = write_two_islands(folder / "a.obj", u_shift=0.5)
    yield islands
    (folder / "b.obj").write_text(islands.read_text() + "f 1/1 1/2 2/3\nf 5/5 6/5 7/5\n")
    yield folder / "b.obj"
    scene = square(folder, np.uint8(SQUARE_UVS * 255), np.uint8(SQUARE_UVS * 99))
    copies = {"attributes": {"TRANSLATION": scene.add(np.float32([[0, 0, 0], [2, 0, 0]]))}}
    scene.node["extensions"] = {"EXT_mesh_gpu_instancing": copies}
    scene.root["extensionsUsed"] = ["EXT_mesh_gpu_instancing"]
    yield scene.write()


@pytest.mark.parametrize("options", [{}, {"unwrap": True, "up": "z"}], ids=["kept", "unwrapped"])
def test_baked_files_pass_the_validator(tmp_path, options):
    meshes = [
        *awkward_meshes(tmp_path),
        *(packaged(f"/usr/share/assimp/models/{n}") for n in ASSIMP),
    ]
    meshes = [mesh for mesh in meshes if "Engine" not in mesh.name or not options]  # slow
    models = [material_model(3), as_trained("granite"), tile_model()]
    jobs = [(models[0], mesh, options) for mesh in meshes]
    jobs += [(model, meshes[1], options | {"udim": True}) for model in models]
    paths = [
        texgen.bake_mesh(model, mesh, tmp_path / f"baked{index}", size=32, **more)[1]
        for index, (model, mesh, more) in enumerate(jobs)
    ]
    assert not validator_errors(*paths)
    paths[0].write_bytes(paths[0].read_bytes().replace(b'"VEC3"', b'"VEC2"', 1))
    assert validator_errors(paths[0])


@pytest.mark.parametrize("name", ["knot", "OBJ/spider.obj", "OBJ/WusonOBJ.obj"])
def test_the_tangents_are_mikktspaces(tab, tmp_path, name):
    source = KNOT if name == "knot" else packaged(f"/usr/share/assimp/models/{name}")
    mesh = read_mesh(texgen.bake_mesh(tile_model(), source, tmp_path / "a", size=64)[1])
    arrays = [np.float32(array).astype(float) for array in (mesh.positions, mesh.normals, mesh.uvs)]
    theirs = tab.run("tangents.js", [array.ravel().tolist() for array in arrays], np.float32)
    has_area = np.abs(np.linalg.det(mesh.uvs[:, 1:] - mesh.uvs[:, :1])) > 1e-9
    errors = np.abs(make_tangents(*arrays) - theirs.reshape(-1, 3, 4)).max(2)[has_area]
    assert (errors < 1e-3).mean() > 0.995, np.quantile(errors, [0.5, 0.9, 0.99])


def write_mesh(folder, name):
    if name == "knot":
        return shutil.copy(KNOT, folder / "a.obj")
    ball = trimesh.creation.icosphere(3)
    scene = Scene(folder, ball.vertices, ball.faces)
    if name == "mirrored UVs":  # a hemisphere's worth, so that none overlap
        front = ball.faces[(ball.vertices[ball.faces, 2] > 0.35).all(1)]
        scene = Scene(folder, ball.vertices, front)
        scene.attributes["TEXCOORD_0"] = scene.add(np.float32(0.5 - ball.vertices[:, :2] / 2))
    scale = {"stretched node": [1, 0.6, 0.8], "mirrored node": [-1, 1, 1]}.get(name, [1, 1, 1])
    scene.node |= {"scale": scale, "rotation": [0.1, 0.1, 0.7, 0.7]}
    return scene.write()


def baked_and_live(tab, folder, name, scale):
    """Mean errors over the mesh: three in levels, and the normal's in degrees."""
    model = as_trained("pebbles_pbr")
    texgen.export(model, folder / "a.js", "threejs")
    _, glb = texgen.bake_mesh(model, write_mesh(folder, name), folder / "b", scale=scale)
    centre, span = read_mesh(glb).bounds
    job = {"glb": "/b.glb", "module": "/a.js", "side": SIDE, "scale": scale}
    pictures = tab.run("baked.js", job | {"centre": centre.tolist(), "span": span})
    pictures = pictures.reshape(2, 5, SIDE, SIDE, 4)
    Image.fromarray(np.uint8(np.hstack(np.hstack(pictures)))).save(folder / "both.png")
    baked, live = pictures[:, :, (pictures[..., 3] == 255).all((0, 1)), :3]
    assert baked.shape[1] > SIDE**2 / 5

    def degrees(first, second):
        return np.degrees(np.arccos(dot(unit(first - 127.5), unit(second - 127.5)).clip(-1, 1)))

    errors = dict(
        zip(("colour", "roughness", "lit"), np.abs(baked - live).mean((1, 2)), strict=False)
    )
    errors |= {"normal": degrees(baked[3], live[3]).mean(), "bumps": degrees(*live[3:]).mean()}
    print(f"\n{name} at {scale}:", ", ".join(f"{key} {value:.2f}" for key, value in errors.items()))
    return errors


@pytest.mark.parametrize("name", ["knot", "mirrored UVs", "stretched node", "mirrored node"])
def test_close_up_a_baked_material_is_the_live_shader_in_threejs(tab, tmp_path, name):
    """Texels and pixels are both finer than the texture, so their filters hardly differ."""
    errors = baked_and_live(tab, tmp_path, name, 0.1)
    assert max(errors["colour"], errors["roughness"], errors["lit"]) < 1
    assert errors["normal"] < min(1, errors["bumps"] / 10)


def test_at_the_defaults_it_differs_only_as_mipmaps_do_from_the_filter(tab, tmp_path):
    errors = baked_and_live(tab, tmp_path, "knot", 1)
    assert errors["normal"] < errors["bumps"] / 3
    assert errors["lit"] < 255 / 50
