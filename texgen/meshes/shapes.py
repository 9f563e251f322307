"""Meshes that need no file."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import trimesh

from texgen.base.files import PathLike, asset_path
from texgen.meshes import objects
from texgen.meshes.mesh import Mesh
from texgen.meshes.reading import from_trimesh, read_mesh

SHAPES: dict[str, Callable[[], Mesh]] = {
    "sphere": lambda: from_trimesh(trimesh.creation.icosphere(4)),
    "cube": lambda: from_trimesh(trimesh.creation.box()),
    "notched_cube": lambda: read_mesh(asset_path("meshes/notched_cube.obj")),
    "cylinder": lambda: _upright(trimesh.creation.cylinder(0.4, 1, 96)),
    "torus": lambda: _upright(trimesh.creation.torus(1, 0.5, 96, 48)),
    "knot": lambda: read_mesh(asset_path("meshes/knot.obj")),
    "shader_ball": lambda: from_trimesh(objects.shader_ball()),
    "log": lambda: from_trimesh(objects.log()),
    "board": lambda: from_trimesh(objects.board()),
    "bowl": lambda: from_trimesh(objects.bowl()),
    "boulder": lambda: from_trimesh(objects.boulder()),
    "broken_block": lambda: from_trimesh(objects.broken_block()),
}


def names_shape(path_or_name: PathLike) -> bool:
    """An existing file wins over a shape of the same name."""
    return str(path_or_name) in SHAPES and not Path(path_or_name).is_file()


def fitted_mesh(path_or_name: PathLike, up: str = "y") -> Mesh:
    """`up` is a file's upward axis. A shape's vertex colours rise along x, y and z."""
    if names_shape(path_or_name):
        mesh = SHAPES[str(path_or_name)]().fitted()
        colours = 0.5 + np.dstack([mesh.positions, -mesh.positions[..., 0]])
        return Mesh(mesh.positions, mesh.normals, mesh.uvs, colours=colours)
    return read_mesh(path_or_name).upright(up).fitted()


def _upright(geometry: trimesh.Trimesh) -> Mesh:
    """From z up to y up."""
    turned = geometry.vertices[:, [1, 2, 0]]
    return from_trimesh(trimesh.Trimesh(turned, geometry.faces, process=False))
