"""Parses the faces of a glTF scene, placed and posed as a viewer shows them at rest."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from trimesh.transformations import quaternion_matrix

from texgen.meshes.accessors import Document, Json
from texgen.meshes.mesh import Array, Indices, Polygons, check_triangles, picked

TRIANGLES, FAN = 4, 6  # modes; a strip lies between them, and lines and points below


def parse_gltf(data: bytes, folder: Path) -> list[Polygons]:
    document = Document(data, folder)
    root, parts = document.root, []
    nodes = root.get("nodes", [])
    children = {child for node in nodes for child in node.get("children", ())}
    tops = [index for index in range(len(nodes)) if index not in children]
    world = dict(_placed(nodes, tops))
    shown = root["scenes"][root.get("scene", 0)].get("nodes", []) if root.get("scenes") else tops
    drawn = [
        (nodes[index], matrix, primitive)
        for index, own in _placed(nodes, shown)
        if "mesh" in nodes[index]
        for matrix in _instances(document, nodes[index], own)
        for primitive in root["meshes"][nodes[index]["mesh"]]["primitives"]
        if primitive.get("mode", TRIANGLES) >= TRIANGLES and "POSITION" in primitive["attributes"]
    ]
    corners = (part.get("indices", part["attributes"]["POSITION"]) for *_, part in drawn)
    check_triangles(sum(root["accessors"][index]["count"] // 3 for index in corners))
    for node, matrix, primitive in drawn:
        document.unpack(primitive)
        if "skin" in node and "JOINTS_0" in primitive["attributes"]:
            matrix = _skinning(document, root["skins"][node["skin"]], primitive, world)
        weights = node.get("weights", root["meshes"][node["mesh"]].get("weights", ()))
        parts.append(_polygons(document, primitive, matrix, weights))
    return parts


def _placed(nodes: list[Json], tops: list[int]) -> Iterator[tuple[int, Array]]:
    waiting, seen = [(index, np.eye(4)) for index in tops[::-1]], set()
    while waiting:
        index, parent = waiting.pop()
        if index in seen:
            raise ValueError("its nodes are not a tree")
        seen.add(index)
        matrix = parent @ _matrix(nodes[index])
        waiting += [(child, matrix) for child in nodes[index].get("children", [])[::-1]]
        yield index, matrix


def _matrix(node: Json) -> Array:
    if "matrix" in node:
        return np.reshape(node["matrix"], (4, 4)).T.astype(np.float64)
    matrix = quaternion_matrix(np.roll(node.get("rotation", (0, 0, 0, 1)), 1))
    matrix[:3, :3] *= node.get("scale", 1)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def _instances(document: Document, node: Json, matrix: Array) -> list[Array]:
    copies = node.get("extensions", {}).get("EXT_mesh_gpu_instancing", {}).get("attributes", {})
    parts = {name.lower(): document.array(index) for name, index in copies.items()}
    rows = zip(*parts.values(), strict=True)
    return [matrix @ _matrix(dict(zip(parts, row, strict=True))) for row in rows] or [matrix]


def _skinning(document: Document, skin: Json, primitive: Json, world: dict[int, Array]) -> Array:
    """A matrix for each vertex. It replaces the node's own."""
    joints, attributes = np.array([world[j] for j in skin["joints"]]), primitive["attributes"]
    if "inverseBindMatrices" in skin:
        unbound = document.array(skin["inverseBindMatrices"]).reshape(-1, 4, 4).swapaxes(1, 2)
        joints = joints @ unbound[: len(joints)]
    sets = [name.removeprefix("JOINTS") for name in attributes if name.startswith("JOINTS_")]
    chosen, weights = (
        np.hstack([document.array(attributes[kind + number]) for number in sets])
        for kind in ("JOINTS", "WEIGHTS")
    )
    shares = weights / weights.sum(1, keepdims=True).clip(min=1e-9)
    terms = (joints[j] * w[:, None, None] for j, w in zip(chosen.T, shares.T, strict=True))
    return sum(terms, np.zeros((4, 4)))


def _polygons(document: Document, primitive: Json, matrix: Array, weights: list[float]) -> Polygons:
    attributes, linear = primitive["attributes"], matrix[..., :3, :3]

    def morphed(name: str) -> Array:
        targets = zip(weights, primitive.get("targets", ()), strict=False)
        moves = (w * document.array(target[name]) for w, target in targets if w and name in target)
        return sum(moves, document.array(attributes[name]).astype(np.float64))

    positions = np.einsum("...ij,...j", linear, morphed("POSITION")) + matrix[..., :3, 3]
    order = np.arange(len(positions))
    order = document.array(primitive["indices"])[:, 0] if "indices" in primitive else order
    triangles = _triangles(order.astype(np.int64), primitive.get("mode", TRIANGLES))
    mirrored = np.mean(np.linalg.det(linear)) < 0
    corners, normals, uvs = triangles[:, :: -1 if mirrored else 1].ravel(), None, None
    if "NORMAL" in attributes:
        turned = np.einsum("...ji,...j", np.linalg.pinv(linear), morphed("NORMAL"))
        normals = picked(turned, corners)
    if "TEXCOORD_0" in attributes:  # glTF's v runs downwards
        uvs = picked(document.array(attributes["TEXCOORD_0"]), corners) * (1, -1) + (0, 1)
    return Polygons(np.full(len(triangles), 3), picked(positions, corners), normals, uvs)


def _triangles(order: Indices, mode: int) -> Indices:
    if mode == TRIANGLES:
        return order.reshape(-1, 3)
    first = np.arange(len(order) - 2)
    if mode == FAN:
        return order[np.column_stack([0 * first, first + 1, first + 2])]
    return order[np.column_stack([first, first + 1 + first % 2, first + 2 - first % 2])]
