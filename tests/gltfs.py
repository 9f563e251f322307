"""Writes glTF files for the tests, and looks things up in baked ones."""

import io
import json

import numpy as np
import trimesh
from PIL import Image

from texgen.meshes import read_mesh
from texgen.meshes.formats import gltf
from texgen.meshes.formats.accessors import Document

CORNERS = np.float32([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
SQUARE = np.float32([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
SQUARE_UVS = np.float32([[0, 1], [1, 1], [1, 0], [0, 0]])
QUARTER_TURN = [0, 0, 0.5**0.5, 0.5**0.5]  # about z
CODES = {"float32": 5126, "uint32": 5125, "uint16": 5123, "int16": 5122, "uint8": 5121}


class Scene:
    """One triangle, or any vertices and faces, on one node, to be changed."""

    def __init__(self, folder, vertices=CORNERS, faces=None):
        self.folder, self.data = folder, b""
        self.root = {"asset": {"version": "2.0"}, "accessors": [], "bufferViews": []}
        self.attributes = {"POSITION": self.add(np.float32(vertices))}
        self.primitive, self.node = {"attributes": self.attributes}, {"mesh": 0}
        self.root |= {"meshes": [{"primitives": [self.primitive]}], "nodes": [self.node]}
        self.root |= {"scenes": [{"nodes": [0]}]}
        if faces is not None:
            self.primitive["indices"] = self.add(np.uint32(faces).reshape(-1, 1))

    def add(self, values, **more):
        views = self.root["bufferViews"]
        views.append({"buffer": 0, "byteOffset": len(self.data), "byteLength": values.nbytes})
        self.data += values.tobytes() + bytes(-values.nbytes % 4)
        kind = {1: "SCALAR", 16: "MAT4"}.get(values.shape[1], f"VEC{values.shape[1]}")
        accessor = {"bufferView": len(views) - 1, "count": len(values), "type": kind}
        self.root["accessors"].append(accessor | {"componentType": CODES[values.dtype.name]} | more)
        return len(views) - 1

    def write(self):
        (self.folder / "ä b.bin").write_bytes(self.data)
        self.root["buffers"] = [{"uri": "%C3%A4%20b.bin", "byteLength": len(self.data)}]
        (self.folder / "a.GLTF").write_text(json.dumps(self.root), "utf-8-sig")
        return self.folder / "a.GLTF"

    def read(self):
        return read_mesh(self.write())


def square(folder, *uv_sets):
    scene = Scene(folder, SQUARE, [0, 1, 2, 0, 2, 3])
    for number, uvs in enumerate(uv_sets):
        scene.attributes[f"TEXCOORD_{number}"] = scene.add(uvs, normalized=uvs.dtype.kind != "f")
    return scene


def rigged(folder):
    """A skinned, morphed and animated ball, two others that share a mesh, a camera and a light."""
    ball = trimesh.creation.icosphere(2)
    scene, points = Scene(folder, ball.vertices, ball.faces), np.float32(ball.vertices)
    plain = {"attributes": dict(scene.attributes), "indices": scene.primitive["indices"]}
    upper = (points[:, 1:2] + 1) / 2
    scene.attributes |= {
        "JOINTS_0": scene.add(np.uint8([[0, 1, 0, 0]] * len(points))),
        "WEIGHTS_0": scene.add(np.hstack([1 - upper, upper, 0 * upper, 0 * upper])),
        "COLOR_0": scene.add(np.uint8(points * 100 + 100), normalized=True),
    }
    scene.primitive |= {"material": 0, "targets": [{"POSITION": scene.add(points / 4)}]}
    scene.root["meshes"][0] |= {"weights": [0.5], "extras": {"targetNames": ["swollen"]}}
    lines = {"attributes": plain["attributes"], "mode": 3}
    scene.root["meshes"].append({"name": "ball", "primitives": [plain, lines]})
    scene.node |= {"name": "body", "skin": 0}
    scene.root["nodes"] += [
        {"name": "hip", "children": [2]},
        {"name": "neck", "translation": [0, 0.2, 0]},
        {"name": "left", "mesh": 1, "translation": [-2, 0, 0], "scale": [-0.7, 0.7, 0.7]},
        {"name": "right", "mesh": 1, "translation": [2, 0, 0], "rotation": QUARTER_TURN},
        {"camera": 0, "extensions": {"KHR_lights_punctual": {"light": 0}}},
    ]
    scene.root["nodes"][4]["scale"] = [1, 0.6, 0.8]
    times = scene.add(np.float32([[0], [1]]))
    turns = scene.add(np.float32([[0, 0, 0, 1], QUARTER_TURN]))
    unbound = scene.add(np.float32([np.eye(4).ravel()] * 2))
    scene.root |= {
        "scenes": [{"nodes": [0, 1, 3, 4, 5]}],
        "materials": [{"name": "skin", "doubleSided": True, "emissiveFactor": [1, 0, 0]}],
        "skins": [{"joints": [1, 2], "inverseBindMatrices": unbound}],
        "cameras": [{"type": "perspective", "perspective": {"yfov": 1, "znear": 1}}],
        "extensions": {"KHR_lights_punctual": {"lights": [{"type": "point"}]}},
        "extensionsUsed": ["KHR_lights_punctual"],
        "animations": [
            {
                "name": "nod",
                "samplers": [{"input": times, "output": turns}],
                "channels": [{"sampler": 0, "target": {"node": 2, "path": "rotation"}}],
            }
        ],
    }
    return scene


def opened(path):
    return Document(path.read_bytes(), path.parent)


def embedded(document, use):
    image = document.root["images"][document.root["textures"][use["index"]]["source"]]
    return np.asarray(Image.open(io.BytesIO(document._bytes(image))).convert("RGB"), float)


def shown_colours(path, count=40):
    """At random points of each face: where they are, and the nearest texel."""
    document, found = opened(path), []
    weights = np.random.default_rng(0).dirichlet([3, 3, 3], count)
    for drawn in gltf.drawn_primitives(document):
        material = document.root["materials"][drawn.primitive["material"]]
        use = material["pbrMetallicRoughness"]["baseColorTexture"]
        faces, texture = gltf.triangles_of(document, drawn.primitive), embedded(document, use)
        uvs = (
            weights
            @ document.array(drawn.primitive["attributes"][f"TEXCOORD_{use['texCoord']}"])[faces]
        )
        x, y = np.int64(uvs.reshape(-1, 2) % 1 * len(texture)).T
        points = weights @ gltf.placed_positions(document, drawn, drawn.matrices[0])[faces]
        found.append((points.reshape(-1, 3), texture[y, x]))
    return [np.concatenate(parts) for parts in zip(*found, strict=True)]
