"""Meshes: one reader for every format."""

from texgen.meshes.mesh import Array, Mesh
from texgen.meshes.reading import from_trimesh, read_mesh
