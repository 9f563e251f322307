"""Parses the faces of a glTF scene, placed and posed as a viewer shows them at rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from trimesh.transformations import quaternion_matrix

from texgen.meshes.formats.accessors import Document, Json
from texgen.meshes.mesh import Array, Indices, Polygons, check_triangles, picked, with_alpha

TRIANGLES, FAN = 4, 6  # modes; a strip lies between them, and lines and points below
INSTANCING = "EXT_mesh_gpu_instancing"
TRANSFORM = "KHR_texture_transform"
COLOUR_SLOTS = ("baseColorTexture", "diffuseTexture")


@dataclass(frozen=True)
class Drawn:
    """A primitive of a node, and where it is."""

    node: int
    index: int  # among its mesh's
    primitive: Json
    matrices: list[Array]  # for each instance: one, or with a skin one for each vertex
    weights: list[float]  # of its morphs


def parse_gltf(data: bytes, folder: Path) -> list[Polygons]:
    document = Document(data, folder)
    drawn = drawn_primitives(document)
    return [_polygons(document, one, matrix) for one in drawn for matrix in one.matrices]


def drawn_primitives(document: Document) -> list[Drawn]:
    root, drawn, count = document.root, [], 0
    nodes = root.get("nodes", [])
    world = dict(_placed(nodes, top_nodes(root)))
    scenes = root.get("scenes")
    shown = scenes[root.get("scene", 0)].get("nodes", []) if scenes else top_nodes(root)
    for number, own in _placed(nodes, shown):
        node = nodes[number]
        mesh = root["meshes"][node["mesh"]] if "mesh" in node else {"primitives": []}
        for index, primitive in enumerate(mesh["primitives"]):
            attributes = primitive["attributes"]
            if primitive.get("mode", TRIANGLES) < TRIANGLES or "POSITION" not in attributes:
                continue
            corners = root["accessors"][primitive.get("indices", attributes["POSITION"])]["count"]
            copies = _copies(document, node)
            check_triangles(count := count + max(corners // 3, 1) * max(len(copies), 1))
            document.unpack(primitive)
            if "skin" in node and "JOINTS_0" in attributes:
                matrices = [_skinning(document, root["skins"][node["skin"]], primitive, world)]
            else:
                matrices = [own @ _matrix(copy) for copy in copies] or [own]
            weights = node.get("weights", mesh.get("weights", []))
            drawn.append(Drawn(number, index, primitive, matrices, weights))
    return drawn


def top_nodes(root: Json) -> list[int]:
    children = {child for node in root.get("nodes", ()) for child in node.get("children", ())}
    return [index for index in range(len(root.get("nodes", ()))) if index not in children]


def triangles_of(document: Document, primitive: Json) -> Indices:
    """(triangles, 3) of its vertices."""
    if "indices" in primitive:
        order = document.array(primitive["indices"])[:, 0].astype(np.int64)
    else:
        order = np.arange(len(document.array(primitive["attributes"]["POSITION"])))
    mode, first = primitive.get("mode", TRIANGLES), np.arange(len(order) - 2)
    if mode == TRIANGLES:
        return order.reshape(-1, 3)
    if mode == FAN:
        return order[np.column_stack([0 * first, first + 1, first + 2])]
    return order[np.column_stack([first, first + 1 + first % 2, first + 2 - first % 2])]


def morphs(document: Document, drawn: Drawn, name: str) -> Array:
    """What the default weights add to an attribute, for each vertex."""
    targets = zip(drawn.weights, drawn.primitive.get("targets", ()), strict=False)
    moves = (w * document.array(target[name]) for w, target in targets if w and name in target)
    return sum(moves, np.zeros(document.array(drawn.primitive["attributes"]["POSITION"]).shape))


def placed_positions(document: Document, drawn: Drawn, matrix: Array) -> Array:
    rest = document.array(drawn.primitive["attributes"]["POSITION"])
    moved = rest + morphs(document, drawn, "POSITION")
    return np.einsum("...ij,...j", matrix[..., :3, :3], moved) + matrix[..., :3, 3]


def mirrors(matrix: Array) -> bool:
    return bool(np.mean(np.linalg.det(matrix[..., :3, :3])) < 0)


def stored_uvs(document: Document, primitive: Json, uv_set: int) -> Array | None:
    """With v upwards, where glTF's runs down."""
    index = primitive["attributes"].get(f"TEXCOORD_{uv_set}")
    return None if index is None else flipped(document.array(index))


def vertex_colours(document: Document, primitive: Json) -> Array | None:
    """A bake keeps them under a name of its own."""
    attributes = primitive["attributes"]
    index = attributes.get("COLOR_0", attributes.get("_COLOR_0"))
    return None if index is None else with_alpha(document.array(index))


def flipped(uvs: Array) -> Array:
    return uvs * (1.0, -1.0) + (0, 1)


def material_of(document: Document, primitive: Json) -> Json:
    materials, index = document.root.get("materials", ()), primitive.get("material", -1)
    return materials[index] if index in range(len(materials)) else {}


def texture_use(document: Document, primitive: Json, uv_set: int | None) -> Json:
    """The `texCoord` and the transform of the colour texture, or of any other on `uv_set`."""
    uses = _texture_uses(material_of(document, primitive))
    transforms = (
        {"texCoord": use.get("texCoord", 0)} | use.get("extensions", {}).get(TRANSFORM, {})
        for _, use in sorted(uses, key=lambda pair: pair[0] not in COLOUR_SLOTS)
    )
    fitting = (one for one in transforms if uv_set in (None, one["texCoord"]))
    return next(fitting, {"texCoord": uv_set or 0})


def transformed(uvs: Array, use: Json) -> Array:
    cosine, sine = (of(use.get("rotation", 0)) for of in (np.cos, np.sin))
    turned = flipped(uvs) * use.get("scale", 1) @ np.array([[cosine, -sine], [sine, cosine]])
    return flipped(turned + use.get("offset", 0))


def _texture_uses(holder: Json) -> Iterator[tuple[str, Json]]:
    for key, value in holder.items():
        if isinstance(value, dict) and key != "extras":
            yield from [(key, value)] if key.endswith("Texture") else _texture_uses(value)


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
    """An animation may start a node at a scale of 0. At rest it has the mesh's own size."""
    if "matrix" in node:
        matrix = np.reshape(node["matrix"], (4, 4)).T.astype(np.float64)
        return matrix + np.diag(np.append(~matrix[:3, :3].any(0), 0))
    matrix = quaternion_matrix(np.roll(node.get("rotation", (0, 0, 0, 1)), 1))
    matrix[:3, :3] *= [side or 1 for side in node.get("scale", (1, 1, 1))]
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


def _copies(document: Document, node: Json) -> list[Json]:
    copies = node.get("extensions", {}).get(INSTANCING, {}).get("attributes", {})
    accessors = [document.root["accessors"][index] for index in copies.values()]
    if accessors and not any({"bufferView", "sparse"} & one.keys() for one in accessors):
        raise ValueError("its instances have no places")  # and so could claim any number
    parts = {name.lower(): document.array(index) for name, index in copies.items()}
    return [dict(zip(parts, row, strict=True)) for row in zip(*parts.values(), strict=True)]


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


def _polygons(document: Document, drawn: Drawn, matrix: Array) -> Polygons:
    attributes, triangles = drawn.primitive["attributes"], triangles_of(document, drawn.primitive)
    corners, normals = triangles[:, :: -1 if mirrors(matrix) else 1].ravel(), None
    if "NORMAL" in attributes:
        moved = document.array(attributes["NORMAL"]) + morphs(document, drawn, "NORMAL")
        turned = np.einsum("...ji,...j", np.linalg.pinv(matrix[..., :3, :3]), moved)
        normals = picked(turned, corners)
    positions = picked(placed_positions(document, drawn, matrix), corners)
    uvs = stored_uvs(document, drawn.primitive, 0)
    uvs = None if uvs is None else picked(uvs, corners)
    colours = vertex_colours(document, drawn.primitive)
    colours = None if colours is None else picked(colours, corners)
    return Polygons(np.full(len(triangles), 3), positions, normals, uvs, colours)
