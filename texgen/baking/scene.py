"""A mesh's file as a bake needs it: each part in its own space, and all as they are seen."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from texgen.base.errors import TexgenError
from texgen.base.files import read_bytes
from texgen.base.notices import log
from texgen.meshes import Array, Mesh, read_mesh
from texgen.meshes.corners import welded
from texgen.meshes.formats import gltf
from texgen.meshes.formats.accessors import Document
from texgen.meshes.mesh import Indices, picked, y_up
from texgen.meshes.normals import completed_normals, dot, unit
from texgen.meshes.reading import GLTF_SUFFIXES, joined_colours, naming_damage
from texgen.meshes.shapes import fitted_mesh, names_shape
from texgen.meshes.tangents import make_tangents

FAR = 100  # times its own size
LARGEST_UV = 1e6


@dataclass(frozen=True)
class Part:
    """The triangles of one primitive of one node. A missing UV is NaN."""

    node: int
    index: int  # among its mesh's primitives
    vertices: Indices  # (triangles, 3), into the primitive's attributes
    positions: Array
    normals: Array
    uvs: Array
    stored_uvs: Array  # before any texture transform
    uv_set: int
    seen: Mesh  # in the scene
    linear: Array  # from its own space to the scene's: one matrix, or one for each corner
    mirrored: bool = False

    def tangents(self) -> Array:
        return make_tangents(self.positions, self.normals, self.uvs)

    def seen_tangents(self, own: Array) -> Array:
        turned = unit(np.einsum("...ij,...j", self.linear, own[..., :3]))
        return np.dstack([turned, own[..., 3] * (-1 if self.mirrored else 1)])


@dataclass(frozen=True)
class Scene:
    path: Path
    document: Document
    parts: list[Part]
    bounds: tuple[Array, float]  # as `Mesh.bounds`, with y up
    up: str

    @property
    def uvs(self) -> Array:
        return np.concatenate([part.uvs for part in self.parts])

    @property
    def stored_uvs(self) -> Array:
        return np.concatenate([part.stored_uvs for part in self.parts])

    def seen(self) -> Mesh:
        """With y up."""
        positions = np.concatenate([part.seen.positions for part in self.parts])
        normals = np.concatenate([part.seen.normals for part in self.parts])
        colours = joined_colours([part.seen for part in self.parts])
        return Mesh(positions, normals, colours=colours).upright(self.up)

    def seen_tangents(self, own: list[Array]) -> Array:
        made = np.concatenate([*map(Part.seen_tangents, self.parts, own)])
        return np.dstack([y_up(made[..., :3], self.up), made[..., 3]])

    def by_part(self, values: np.ndarray) -> list[np.ndarray]:
        """From a row for each triangle."""
        return np.split(values, np.cumsum([len(part.vertices) for part in self.parts])[:-1])

    def with_uvs(self, uvs: Array) -> "Scene":
        pairs = zip(self.parts, self.by_part(uvs), strict=True)
        return replace(self, parts=[replace(part, uvs=own) for part, own in pairs])


def open_scene(path: Path, uv_set: int | None, up: str, unwrap: bool) -> Scene:
    """A `uv_set` must be there, unless it is to be made by unwrapping."""
    mesh, up = (fitted_mesh(path), "y") if names_shape(path) else (read_mesh(path), up)
    with naming_damage(path):
        if path.suffix.lower() in GLTF_SUFFIXES:
            document = Document(read_bytes(path), path.parent)
            drawn = gltf.drawn_primitives(document)
            parts = [part for one in drawn if (part := _part(document, one, uv_set))]
            counts = (_set_count(one.primitive) for one in drawn)
            sets, copies = max(counts), max(len(one.matrices) for one in drawn)
        else:
            document, part = _plain(mesh)
            parts, sets, copies = [part], int(mesh.uvs is not None), 1
    if uv_set and uv_set >= sets + unwrap:
        have = {0: "no UVs", 1: "only the UV set 0"}.get(sets, f"only the UV sets 0 to {sets - 1}")
        raise TexgenError(f"{path} has {have}. Leave out --uv-set {uv_set}, or choose another.")
    if copies > 1:
        log.info(f"The GPU instances of a node in {path} all get the texture of its first.")
    return Scene(path, document, parts, mesh.upright(up).bounds, up)


def _plain(mesh: Mesh) -> tuple[Document, Part]:
    centre, side = mesh.bounds
    # The file's 32-bit vertices cannot lie far from the origin, but its node can.
    shift = centre if np.abs(centre).max() > FAR * side else np.zeros(3)
    vertices, firsts = welded(mesh.positions)
    node = {"translation": shift.tolist()} if shift.any() else {}
    document = Document.of_vertices(mesh.positions.reshape(-1, 3)[firsts] - shift, node)
    normals = _never_zero(mesh.normals)
    seen, uvs = Mesh(mesh.positions, normals, colours=mesh.colours), _usable(mesh.uvs, vertices)
    return document, Part(0, 0, vertices, mesh.positions, normals, uvs, uvs, 0, seen, np.eye(3))


def _part(document: Document, drawn: gltf.Drawn, uv_set: int | None) -> Part | None:
    vertices, attributes = (
        gltf.triangles_of(document, drawn.primitive),
        drawn.primitive["attributes"],
    )
    if not len(vertices):
        return None

    def at_corners(values: np.ndarray) -> Array:
        return picked(values, vertices.ravel()).reshape(len(vertices), 3, *values.shape[1:])

    positions, matrix = at_corners(document.array(attributes["POSITION"])), drawn.matrices[0]
    given = at_corners(document.array(attributes["NORMAL"])) if "NORMAL" in attributes else None
    normals = _never_zero(completed_normals(positions, given))
    linear, inverse = matrix[..., :3, :3], np.linalg.pinv(matrix[..., :3, :3])
    if matrix.ndim > 2:
        linear, inverse = at_corners(linear), at_corners(inverse)
    moved = normals + at_corners(gltf.morphs(document, drawn, "NORMAL"))
    colours = gltf.vertex_colours(document, drawn.primitive)
    seen = Mesh(
        at_corners(gltf.placed_positions(document, drawn, matrix)),
        _never_zero(unit(np.einsum("...ji,...j", inverse, moved))),
        colours=None if colours is None else np.nan_to_num(at_corners(colours)),
    )
    use = gltf.texture_use(document, drawn.primitive, uv_set)
    stored = gltf.stored_uvs(document, drawn.primitive, use["texCoord"])
    stored = _usable(None if stored is None else at_corners(stored), vertices)
    own = positions, normals, _usable(gltf.transformed(stored, use), vertices), stored
    number = min(use["texCoord"], _set_count(drawn.primitive))  # glTF allows no gap
    return Part(drawn.node, drawn.index, vertices, *own, number, seen, linear, gltf.mirrors(matrix))


def _set_count(primitive: dict) -> int:
    return sum(name.startswith("TEXCOORD_") for name in primitive["attributes"])


def _usable(uvs: Array | None, vertices: Indices) -> Array:
    if uvs is None:
        return np.full((*vertices.shape, 2), np.nan)
    return np.where(np.abs(uvs) < LARGEST_UV, uvs, np.nan)


def _never_zero(normals: Array) -> Array:
    """A face of no area has no normal, and glTF allows only unit ones."""
    return np.where(dot(normals, normals)[..., None] > 0.5, normals, (0, 0, 1))
