"""The one reader of meshes.

The main formats have parsers here, because trimesh's give wrong meshes without complaint: from
concave faces, negative indices, sparse arrays and files that are cut short, among others.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import trimesh

from texgen.base.errors import TexgenError, brief
from texgen.base.files import PathLike, existing_file, placeholder_problem, read_bytes
from texgen.meshes.corners import batches
from texgen.meshes.formats.gltf import parse_gltf
from texgen.meshes.formats.obj import parse_obj
from texgen.meshes.formats.ply import parse_ply
from texgen.meshes.formats.stl import parse_stl
from texgen.meshes.mesh import Array, BadMesh, Mesh, Polygons, check_triangles
from texgen.meshes.normals import completed_normals
from texgen.meshes.triangulation import triangulate

MAX_BYTES = 2**31
FORMATS = "Save it as OBJ, PLY, STL or GLB."
GLTF_SUFFIXES = (".gltf", ".glb")
_PARSERS = {".obj": parse_obj, ".ply": parse_ply, ".stl": parse_stl}

# trimesh logs a traceback for trifles, such as a missing material file.
logging.getLogger("trimesh").addHandler(logging.NullHandler())


def read_mesh(path: PathLike) -> Mesh:
    """Every triangle in the file, with its node's transform applied."""
    path = existing_file(path, "mesh", MAX_BYTES)
    with naming_damage(path):
        return _joined(_parts(path))


@contextmanager
def naming_damage(path: Path) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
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
    if suffix in GLTF_SUFFIXES:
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
    if not any(_has_area(mesh.positions) for mesh in meshes):
        raise BadMesh("its faces have no area. Export it again.")
    if len(meshes) == 1:
        return meshes[0]
    positions = np.concatenate([mesh.positions for mesh in meshes])
    normals = np.concatenate([mesh.normals for mesh in meshes])
    uvs = [mesh.uvs for mesh in meshes if mesh.uvs is not None]
    joined = Mesh(positions, normals, np.concatenate(uvs) if len(uvs) == len(meshes) else None)
    return replace(joined, colours=joined_colours(meshes))


def joined_colours(meshes: list[Mesh]) -> Array | None:
    """A part that has none is white, as glTF has it."""
    if all(mesh.colours is None for mesh in meshes):
        return None
    return np.concatenate(
        [np.ones((len(x.positions), 3, 4)) if x.colours is None else x.colours for x in meshes]
    )


def _has_area(positions: Array) -> bool:
    sides = (positions[part, 1:] - positions[part, :1] for part in batches(len(positions)))
    return any(np.cross(pair[:, 0], pair[:, 1]).any() for pair in sides)


def _triangles(part: Polygons) -> Mesh:
    corners = None if (part.counts == 3).all() else triangulate(part)

    def arranged(values: Array) -> Array:
        return values.reshape(len(part.counts), 3, -1) if corners is None else values[corners]

    positions = arranged(part.positions)
    others = part.normals, part.uvs, part.colours
    normals, uvs, colours = (None if x is None else arranged(x) for x in others)
    colours = None if colours is None else np.nan_to_num(colours).clip(0, 1)
    return Mesh(positions, completed_normals(positions, normals), uvs, colours=colours)
