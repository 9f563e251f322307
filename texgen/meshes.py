"""The one reader of meshes."""

import io
import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import trimesh
from numpy.typing import NDArray

from texgen.errors import TexgenError
from texgen.files import PathLike, existing_file, read_code

Array = NDArray[np.float64]
# Where normals must be made, faces that turn further than this from their neighbours stay flat.
CREASE_COSINE = np.cos(np.radians(35))

# trimesh logs a traceback for trifles, such as a missing material file.
logging.getLogger("trimesh").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Mesh:
    """Separate triangles: each array is (triangles, 3 corners, components)."""

    positions: Array
    normals: Array
    uvs: Array | None = None

    def fitted(self) -> "Mesh":
        """Centred on the origin, with a longest side of 1."""
        low, high = self.positions.min((0, 1)), self.positions.max((0, 1))
        return replace(self, positions=(self.positions - (low + high) / 2) / (high - low).max())


def read_mesh(path: PathLike) -> Mesh:
    """Every triangle in the file, with its node's transform applied."""
    path = existing_file(path, "mesh")
    try:
        if path.suffix.lower() == ".obj":  # trimesh loses the line after a byte-order mark
            scene = trimesh.load_scene(io.BytesIO(read_code(path).encode()), "obj", process=False)
        else:
            scene = trimesh.load_scene(path, process=False)
        placed = [scene.graph[node] for node in scene.graph.nodes_geometry]
        parts = [
            _triangles(scene.geometry[name], transform)
            for transform, name in placed
            if len(getattr(scene.geometry[name], "faces", ()))
        ]
    except Exception as error:  # trimesh's parsers raise whatever they run into
        raise TexgenError(
            f"Cannot read the mesh {path}: {error}. Save it as OBJ, PLY, STL or GLB."
        ) from error
    if not parts:
        raise TexgenError(f"{path} has no triangles. Export the mesh with its faces.")
    positions = np.concatenate([part.positions for part in parts])
    if not np.isfinite(positions).all():
        raise TexgenError(f"{path} has vertices that are NaN or infinite. Export it again.")
    if not np.ptp(positions, axis=(0, 1)).any():
        raise TexgenError(f"All the vertices of {path} are in one place. Export it again.")
    uvs = [part.uvs for part in parts if part.uvs is not None]
    normals = np.concatenate([part.normals for part in parts])
    return Mesh(positions, normals, np.concatenate(uvs) if len(uvs) == len(parts) else None)


def from_trimesh(geometry: trimesh.Trimesh) -> Mesh:
    return _triangles(geometry, np.eye(4))


def _triangles(geometry: Any, transform: Array) -> Mesh:
    faces = geometry.faces if np.linalg.det(transform) >= 0 else geometry.faces[:, ::-1]
    positions = trimesh.transform_points(geometry.vertices, transform)[faces]
    # Only the cache tells normals that the file gave from ones that trimesh would make up.
    given = geometry._cache["vertex_normals"]
    if given is not None and np.linalg.norm(given[faces], axis=2).min() > 0:
        normals = _unit(given[faces] @ np.linalg.pinv(transform[:3, :3]))
    else:
        normals = _make_normals(positions)
    uv = getattr(geometry.visual, "uv", None)
    return Mesh(positions, normals, None if uv is None or not len(uv) else np.asarray(uv)[faces])


def _make_normals(positions: Array) -> Array:
    with np.errstate(invalid="ignore"):
        ahead = _unit(np.roll(positions, -1, axis=1) - positions)
        behind = -np.roll(ahead, 1, axis=1)
    flat = _unit(np.cross(ahead[:, 0], behind[:, 0]))[:, None]
    angles = np.arccos((ahead * behind).sum(2, keepdims=True).clip(-1, 1))
    # Corners at one place share a normal, also where a UV seam has split the vertex.
    corners = np.ascontiguousarray(positions.reshape(-1, 3) + 0.0)
    places = np.unique(corners.view("V24").ravel(), return_inverse=True)[1]
    sums = [np.bincount(places, component) for component in (flat * angles).reshape(-1, 3).T]
    smooth = _unit(np.stack(sums, axis=1))[places].reshape(positions.shape)
    return np.where((smooth * flat).sum(2, keepdims=True) > CREASE_COSINE, smooth, flat)


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(min=1e-300)
