"""Parses STL. Its normals are one to a face and often wrong, so they are not read."""

import re

import numpy as np

from texgen.base.files import as_text
from texgen.meshes.mesh import Array, BadMesh, Polygons, check_triangles

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_FLAGS = re.IGNORECASE | re.MULTILINE


def parse_stl(data: bytes) -> list[Polygons]:
    count = int.from_bytes(data[_HEADER - 4 : _HEADER], "little")
    spare = len(data) - _HEADER - count * _FACET.itemsize
    # Binary files may start with "solid" too.
    if spare and re.search(r"^\s*(facet\s+normal|endsolid)", as_text(data[:4096]), _FLAGS):
        positions = _from_text(as_text(data))
    elif 0 <= spare < _FACET.itemsize:
        check_triangles(count)
        positions = np.frombuffer(data, _FACET, count, _HEADER)["corners"].reshape(-1, 3)
    else:
        raise BadMesh("its length does not match its header, so it is cut short or is no STL.")
    return [Polygons(np.full(len(positions) // 3, 3), positions.astype(np.float64))]


def _from_text(text: str) -> Array:
    text = re.sub(r"(?m)^[ \t]*solid\b(?!.*\bendsolid).*", "", text.lower())
    facets = text.count("endfacet")
    check_triangles(facets)
    rows = re.finditer(r"\bvertex\s+(\S+)\s+(\S+)\s+(\S+)\s+(?=vertex|endloop)", text)
    positions = np.fromiter((float(word) for row in rows for word in row.groups()), np.float64)
    if len(positions) != 9 * facets or text.rfind("endsolid") < text.rfind("endfacet"):
        raise BadMesh("it is cut short, or a facet is no triangle. Export or copy it again.")
    return positions.reshape(-1, 3)
