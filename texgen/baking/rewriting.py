"""Writes a scene again with baked materials. Its nodes, rig and animations stay."""

import copy
import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from texgen.baking.glb import INDICES, VERTICES, Glb
from texgen.baking.scene import Part, Scene
from texgen.base.notices import log
from texgen.controls.finishes import ANISOTROPY, COAT_ROUGHNESS, Finish
from texgen.maps.stacks import PLAIN_SURFACE
from texgen.meshes.corners import welded
from texgen.meshes.formats.accessors import Json
from texgen.meshes.formats.gltf import INSTANCING, flipped, material_of, top_nodes
from texgen.meshes.mesh import Array, Indices

POINTER, QUANTIZED = "KHR_animation_pointer", "KHR_mesh_quantization"
# Any other may point at data that is no longer where it was.
KEPT_EXTENSIONS = {"KHR_lights_punctual", "KHR_node_visibility", INSTANCING, POINTER, QUANTIZED}
REPLACED_EXTENSIONS = re.compile("material|texture|draco|meshopt")
Z_TO_Y = [-(0.5**0.5), 0, 0, 0.5**0.5]
CLAMPED = {"wrapS": 33071, "wrapT": 33071}
SMOOTH = {"magFilter": 9729, "minFilter": 9987}
Piece = tuple[Part, Indices, Array | None]  # with its faces' tiles, and its tangents


class BakedScene:
    """The geometry is written first, so that a damaged file fails before the long work."""

    def __init__(self, scene: Scene, tiles: Indices, tangents: list[Array] | None) -> None:
        self._document, self._source = scene.document, scene.document.root
        replaced = ("materials", "textures", "images", "samplers", "meshes")
        root = copy.deepcopy({k: v for k, v in self._source.items() if k not in replaced})
        self._glb, self._copies = Glb(root), dict[int, int]()
        self._materials: dict[tuple[int | None, int | None, int], int] = {}
        self._repeats = not (np.abs(scene.uvs - 0.5) <= 0.5).all()
        pieces: dict[int, dict[int, Piece]] = defaultdict(dict)
        for index, own in enumerate(scene.by_part(tiles)):
            part = scene.parts[index]
            pieces[part.node][part.index] = part, own, tangents[index] if tangents else None
        self._write_meshes(pieces)
        self._write_motion()
        self._keep_known_extensions(scene)
        if "scenes" not in root:
            root |= {"scene": 0, "scenes": [{"nodes": top_nodes(root)}]}
        if scene.up == "z":
            self._stand_up()
        root["asset"] = root["asset"] | {"version": "2.0", "generator": "texgen"}

    def add_maps(self, tile: int, pngs: Mapping[str, bytes], finish: Finish) -> None:
        """glTF has no place for a height. Any metalness is in the roughness's blue as well."""
        glb, textures = self._glb, {}
        glb.root["samplers"] = [SMOOTH if self._repeats else SMOOTH | CLAMPED]
        for name in (name for name in pngs if name not in ("height", "metalness")):
            image = {"name": f"{name}.{tile}" if tile else name, "mimeType": "image/png"}
            source = glb.append("images", image | {"bufferView": glb.view(pngs[name])})
            textures[name] = glb.append("textures", {"source": source, "sampler": 0})
        for (_, own_tile, uv_set), index in self._materials.items():
            if own_tile == tile:
                material = glb.root["materials"][index]
                uses = {name: {"index": n, "texCoord": uv_set} for name, n in textures.items()}
                values = material["pbrMetallicRoughness"]
                values["baseColorTexture"] = uses["albedo"]
                if "roughness" in uses:
                    values |= {"metallicRoughnessTexture": uses["roughness"], "roughnessFactor": 1}
                values["metallicFactor"] = int("metalness" in pngs)
                for name, key in (("normal", "normalTexture"), ("ao", "occlusionTexture")):
                    material |= {key: uses[name]} if name in uses else {}
                if extensions := _finish_extensions(finish, uses):
                    material["extensions"] = extensions
                    glb.root["extensionsUsed"] = sorted({*glb.root["extensionsUsed"], *extensions})

    def encoded(self) -> bytes:
        return self._glb.encoded()

    def _write_meshes(self, pieces: Mapping[int, dict[int, Piece]]) -> None:
        """Nodes that shared a mesh still do, unless their UVs or their handedness differ."""
        written: dict[object, int] = {}
        for number, node in enumerate(self._glb.root["nodes"]):
            if "mesh" not in node:
                continue
            own, mesh = pieces.get(number, {}), self._source["meshes"][node["mesh"]]
            marks = ((hash(part.uvs.tobytes()), part.mirrored) for part, *_ in own.values())
            if (key := (node["mesh"], *marks)) not in written:
                primitives = [
                    made
                    for index, one in enumerate(mesh["primitives"])
                    for made in (self._baked(one, *own[index]) if index in own else self._kept(one))
                ]
                written[key] = self._glb.append(
                    "meshes", copy.deepcopy(mesh) | {"primitives": primitives}
                )
            node["mesh"] = written[key]

    def _baked(
        self, primitive: Json, part: Part, tiles: Indices, tangents: Array | None
    ) -> list[Json]:
        """A primitive for each tile."""
        fresh = {"NORMAL": part.normals, f"TEXCOORD_{part.uv_set}": flipped(part.uvs)}
        stale = {"TANGENT", *fresh}
        # Engines disagree on the sign of a mirrored node's tangents, but not when they make them.
        if tangents is not None and not part.mirrored:
            fresh["TANGENT"] = tangents
        made = []
        for tile in np.unique(tiles).tolist():
            vertices = part.vertices[tiles == tile]
            own = {name: values[tiles == tile] for name, values in fresh.items()}
            corners, firsts = welded(vertices[..., None], *own.values())
            rows = vertices.ravel()[firsts]
            attributes = self._gathered(primitive["attributes"], rows, stale)
            for name, values in own.items():
                stored = values.reshape(-1, values.shape[2])[firsts].astype(np.float32)
                attributes[name] = self._glb.accessor(stored, VERTICES)
            indices = corners.reshape(-1, 1).astype(np.uint16 if len(rows) < 2**16 else np.uint32)
            new = self._primitive(primitive, attributes, tile, part.uv_set)
            new |= {"indices": self._glb.accessor(indices, INDICES)}
            if "targets" in primitive:
                new["targets"] = [
                    self._gathered(target, rows, stale - {"NORMAL"})
                    or {"POSITION": self._glb.accessor(np.zeros((len(rows), 3), "f4"), VERTICES)}
                    for target in primitive["targets"]
                ]
            made.append(new)
        return made

    def _kept(self, primitive: Json) -> list[Json]:
        """Lines, points, and what is not in the scene that was baked."""
        self._document.unpack(primitive)
        new = self._primitive(primitive, self._gathered(primitive["attributes"]), None, 0)
        new |= {key: primitive[key] for key in ("mode",) if key in primitive}
        if "indices" in primitive:
            new["indices"] = self._glb.accessor(
                self._document.stored(primitive["indices"]), INDICES
            )
        if "targets" in primitive:
            new["targets"] = [self._gathered(target) for target in primitive["targets"]]
        return [new]

    def _primitive(self, source: Json, attributes: Json, tile: int | None, uv_set: int) -> Json:
        key = source.get("material"), tile, uv_set
        if key not in self._materials:
            old = material_of(self._document, source)
            material: Json = {
                name: old[name] for name in ("name", "doubleSided", "extras") if name in old
            }
            if tile:
                material["name"] = f"{material.get('name', 'baked')}.{tile}"
            values = {"metallicFactor": 0, "roughnessFactor": PLAIN_SURFACE["roughness"]}
            material["pbrMetallicRoughness"] = values
            self._materials[key] = self._glb.append("materials", material)
        extras = {"extras": source["extras"]} if "extras" in source else {}
        return {"attributes": attributes, "material": self._materials[key], **extras}

    def _gathered(
        self, attributes: Json, rows: Indices | None = None, stale: set[str] | None = None
    ) -> Json:
        """On a baked face, vertex colours would tint the texture, so they become custom data."""
        gathered = {}
        for name, index in attributes.items():
            if name not in (stale or ()):
                values = self._document.stored(index)[slice(None) if rows is None else rows]
                new_name = f"_{name}" if stale and name.startswith("COLOR_") else name
                gathered[new_name] = self._glb.accessor(values, VERTICES, self._normalized(index))
        return gathered

    def _write_motion(self) -> None:
        root = self._glb.root
        for skin in root.get("skins", ()):
            self._copy(skin, "inverseBindMatrices")
        for node in root["nodes"]:
            copies = node.get("extensions", {}).get(INSTANCING, {}).get("attributes", {})
            self._copy(copies, *copies)
        for animation in root.get("animations", ()):
            for sampler in animation["samplers"]:
                self._copy(sampler, "input", "output")
            animation["channels"] = [*filter(_has_target, animation["channels"])]
        root["animations"] = [one for one in root.get("animations", ()) if one["channels"]]

    def _copy(self, holder: Json, *keys: str) -> None:
        for key in filter(holder.__contains__, keys):
            if (index := holder[key]) not in self._copies:
                values = self._document.stored(index)
                self._copies[index] = self._glb.accessor(values, None, self._normalized(index))
            holder[key] = self._copies[index]

    def _normalized(self, accessor: int) -> bool:
        return bool(self._source["accessors"][accessor].get("normalized"))

    def _keep_known_extensions(self, scene: Scene) -> None:
        root = self._glb.root
        unknown = set(root.get("extensionsUsed", ())) - KEPT_EXTENSIONS
        if lost := sorted(name for name in unknown if not REPLACED_EXTENSIONS.search(name.lower())):
            log.warning(f"Warning: the baked .glb leaves out {ascii(lost)[1:-1]} of {scene.path}.")
        for key in ("extensionsUsed", "extensionsRequired"):
            root[key] = [name for name in root.get(key, ()) if name in KEPT_EXTENSIONS]
        _drop_extensions(root)

    def _stand_up(self) -> None:
        """glTF has y up, so each top node gets a parent that turns it."""
        parents: dict[int, int] = {}
        for scene in self._glb.root["scenes"]:
            for place, top in enumerate(scene.get("nodes", ())):
                if top not in parents:
                    parent = {"name": "z up", "rotation": Z_TO_Y, "children": [top]}
                    parents[top] = self._glb.append("nodes", parent)
                scene["nodes"][place] = parents[top]


def _has_target(channel: Json) -> bool:
    pointer = channel["target"].get("extensions", {}).get(POINTER, {}).get("pointer", "")
    return not pointer.startswith(("/materials/", "/meshes/"))


def _finish_extensions(finish: Finish, uses: Json) -> Json:
    made: Json = {}
    if finish.coat:
        coat = {"clearcoatFactor": finish.coat, "clearcoatRoughnessFactor": COAT_ROUGHNESS}
        made["KHR_materials_clearcoat"] = coat
    if finish.sheen:
        strength = {"anisotropyStrength": round(finish.sheen * ANISOTROPY, 4)}
        made["KHR_materials_anisotropy"] = strength | {"anisotropyTexture": uses["anisotropy"]}
    return made


def _drop_extensions(value: object) -> None:
    if isinstance(value, dict):
        known = {k: v for k, v in value.pop("extensions", {}).items() if k in KEPT_EXTENSIONS}
        for key, inner in value.items():
            if key != "extras":
                _drop_extensions(inner)
        value |= {"extensions": known} if known else {}
    elif isinstance(value, list):
        for inner in value:
            _drop_extensions(inner)
