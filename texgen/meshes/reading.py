"""The one reader of meshes.

The main formats have parsers here, because trimesh's give wrong meshes without complaint: from
concave faces, negative indices, sparse arrays and files that are cut short, among others.
"""

import logging
from pathlib import Path

import numpy as np
import trimesh

from texgen.base.errors import TexgenError, brief
from texgen.base.files import PathLike, existing_file, placeholder_problem, read_bytes
from texgen.meshes.gltf import parse_gltf
from texgen.meshes.mesh import BadMesh, Mesh, Polygons, check_triangles
from texgen.meshes.normals import make_normals, unit
from texgen.meshes.obj import parse_obj
from texgen.meshes.ply import parse_ply
from texgen.meshes.stl import parse_stl
from texgen.meshes.triangulation import triangulate

MAX_BYTES = 2**31
FORMATS = "Save it as OBJ, PLY, STL or GLB."
_PARSERS = {".obj": parse_obj, ".ply": parse_ply, ".stl": parse_stl}

# trimesh logs a traceback for trifles, such as a missing material file.
logging.getLogger("trimesh").addHandler(logging.NullHandler())


def read_mesh(path: PathLike) -> Mesh:
    """Every triangle in the file, with its node's transform applied."""
    path = existing_file(path, "mesh", MAX_BYTES)
    try:
        with np.errstate(all="ignore"):
            return _joined(_parts(path))
    except BadMesh as error:
        raise TexgenError(f"Cannot use the mesh {path}: {error}") from error
    except (TexgenError, MemoryError):
        raise
    except Exception as error:  # a damaged file breaks a parser in any of many ways
        problem = f"it is damaged ({brief(error)}). Export it again."
        raise TexgenError(f"Cannot use the mesh {path}: {problem}") from error


def from_trimesh(geometry: trimesh.Trimesh) -> Mesh:
    return _joined([_polygons(geometry)])


def _parts(path: Path) -> list[Polygons]:
    suffix, data = path.suffix.lower(), read_bytes(path)
    if problem := placeholder_problem(data[:64]):
        raise BadMesh(problem)
    if suffix in (".gltf", ".glb"):
        return parse_gltf(data, path.parent)
    if suffix in _PARSERS:
        return _PARSERS[suffix](data)
    try:
        parts = trimesh.load_scene(path, process=False).dump()
    except (NotImplementedError, ImportError, ValueError) as error:
        raise BadMesh(f"its format is not one that texgen reads. {FORMATS}") from error
    return [_polygons(part) for part in parts if isinstance(part, trimesh.Trimesh)]


def _polygons(geometry: trimesh.Trimesh) -> Polygons:
    corners, uvs = geometry.faces.ravel(), getattr(geometry.visual, "uv", None)
    counts, positions = np.full(len(geometry.faces), 3), np.asarray(geometry.vertices)[corners]
    return Polygons(counts, positions, None, None if uvs is None else np.asarray(uvs)[corners])


def _joined(parts: list[Polygons]) -> Mesh:
    check_triangles(sum(int(np.maximum(part.counts - 2, 0).sum()) for part in parts))
    if not all(np.isfinite(part.positions).all() for part in parts):
        raise BadMesh("it has vertices that are NaN or infinite. Export it again.")
    meshes = [_triangles(part) for part in parts if (part.counts > 2).any()]
    if not meshes:
        raise BadMesh("it has no triangles, only points or lines if anything. Export its faces.")
    positions = np.concatenate([mesh.positions for mesh in meshes])
    normals = np.concatenate([mesh.normals for mesh in meshes])
    if not np.cross(positions[:, 1] - positions[:, 0], positions[:, 2] - positions[:, 0]).any():
        raise BadMesh("its faces have no area. Export it again.")
    uvs = [mesh.uvs for mesh in meshes if mesh.uvs is not None]
    return Mesh(positions, normals, np.concatenate(uvs) if len(uvs) == len(meshes) else None)


def _triangles(part: Polygons) -> Mesh:
    corners = triangulate(part)
    positions, uvs = part.positions[corners], None if part.uvs is None else part.uvs[corners]
    if part.normals is None:
        return Mesh(positions, make_normals(positions), uvs)
    normals = unit(part.normals)[corners]
    if not (given := np.abs(normals).sum(2) > 0.5).all():  # neither zero nor NaN
        normals[~given] = make_normals(positions)[~given]
    return Mesh(positions, normals, uvs)
