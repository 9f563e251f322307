"""Parses PLY, as text or binary, with faces of any sizes."""

import re
import struct
from array import array
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from texgen.base.files import as_text
from texgen.meshes.mesh import (
    Array,
    BadMesh,
    Indices,
    Polygons,
    check_triangles,
    picked,
    with_alpha,
)
from texgen.meshes.triangulation import places_within

_NAMES = "char uchar short ushort int uint float double"
_SIZED_NAMES = "int8 uint8 int16 uint16 int32 uint32 float32 float64"
_CODES = dict(zip(f"{_NAMES} {_SIZED_NAMES}".split(), "bBhHiIfd" * 2, strict=True))
_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_UV_NAMES = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t"))
_RGB = ("red", "green", "blue")
_COLOUR_NAMES = ((*_RGB, "alpha"), _RGB, tuple(f"diffuse_{name}" for name in _RGB))
_MISMATCH = "its data does not match its header, so it is cut short or damaged. Export it again."
Columns = dict[str, tuple[NDArray, Indices]]  # each property's values, and how many in each row


@dataclass(frozen=True)
class _Element:
    name: str
    count: int
    # For each property, the struct code of its values, and of its length if it is a list.
    properties: dict[str, tuple[str, str | None]] = field(default_factory=dict)
    tops: dict[str, int] = field(default_factory=dict)  # full scale, if it is a colour


def parse_ply(data: bytes) -> list[Polygons]:
    elements, body = _split(data)
    if any(element.name == "tristrips" for element in elements):
        raise BadMesh("it stores triangle strips. Export it with faces.")
    faces = sum(element.count for element in elements if element.name == "face")
    check_triangles(faces)
    if not faces:
        return []
    tables, place = {}, 0
    for element in elements:
        tables[element.name], place = _read(element, body, place)
    if body[place:].strip(b"\r\n"):
        raise BadMesh(_MISMATCH)

    vertex, face = tables["vertex"], tables["face"]
    indices, counts = face.get("vertex_index") or face["vertex_indices"]

    def gathered(*choices: tuple[str, ...]) -> Array | None:
        names = next((names for names in choices if set(names) <= set(vertex)), None)
        return picked(np.column_stack([vertex[n][0] for n in names]), indices) if names else None

    positions, uvs = gathered(("x", "y", "z")), gathered(*_UV_NAMES)
    if positions is None:
        raise BadMesh("its vertices have no x, y and z. Export it again.")
    if "texcoord" in face and np.array_equal(face["texcoord"][1], 2 * counts):
        uvs = face["texcoord"][0].reshape(-1, 2).astype(np.float64)
    if (colours := gathered(*_COLOUR_NAMES)) is not None:
        own = next(element for element in elements if element.name == "vertex")
        top = own.tops.get("red") or own.tops.get("diffuse_red") or 1
        colours = with_alpha(colours / (top if top > 1 or colours.max() <= 1 else 255))
    return [Polygons(counts, positions, gathered(("nx", "ny", "nz")), uvs, colours)]


def _split(data: bytes) -> tuple[list[_Element], bytes]:
    """The header and the body. Text becomes binary doubles, so that one parser serves both."""
    if b"\0" in data[:4]:
        data = as_text(data).encode()
    newline = rb"\r\n" if b"\r\n" in data[:8] else rb"\s"  # a binary body may start with either
    end = re.search(rb"end_header[ \t]*(?:" + newline + rb"|\s)", data)
    lines = [line.split() for line in as_text(data[: end.start() if end else 0]).split("\n")]
    if not end or lines[0] != ["ply"]:
        raise BadMesh("it has no PLY header. Export it again.")
    kind = next(line[1] for line in lines if line[:1] == ["format"])

    def code(name: str) -> str:
        return _ORDERS[kind] + ("d" if kind == "ascii" else _CODES[name])

    elements: list[_Element] = []
    for line in lines:
        match line:
            case ["element", name, count] if count.isdigit():
                elements.append(_Element(name, int(count)))
            case ["property", "list", length, value, name]:
                elements[-1].properties[name] = code(value), code(length)
            case ["property", value, name]:
                elements[-1].properties[name] = code(value), None
                elements[-1].tops[name] = {"B": 255, "H": 65535}.get(_CODES.get(value, ""), 1)
    body = data[end.end() :]
    if kind == "ascii":
        body = np.fromstring(body.strip(b"\0\x1a"), sep=" ").tobytes()
    return elements, body


def _read(element: _Element, body: bytes, start: int) -> tuple[Columns, int]:
    """Its columns, and where it ends."""
    if not element.count or not element.properties:
        return {}, start
    if element.count > len(body) - start:
        raise BadMesh(_MISMATCH)
    # Most files have rows of one length, which need no walk.
    places, lengths, end = _walk(element, body, start, 1)
    places = places + np.arange(element.count)[:, None] * (end - start)
    lengths, end = np.broadcast_to(lengths, places.shape), start + element.count * (end - start)
    codes = list(element.properties.values())
    if end > len(body) or any(
        (_at(body, length, places[:, n] - struct.calcsize(length)) != lengths[:, n]).any()
        for n, (_, length) in enumerate(codes)
        if length
    ):
        places, lengths, end = _walk(element, body, start, element.count)
    columns = {}
    for name, (code, _), first, counts in zip(
        element.properties, codes, places.T, lengths.T, strict=True
    ):
        offsets = np.repeat(first, counts) + places_within(counts) * struct.calcsize(code)
        columns[name] = _at(body, code, offsets), counts
    return columns, end


def _walk(element: _Element, body: bytes, place: int, rows: int) -> tuple[Indices, Indices, int]:
    """For each row and property, where its values start and how many they are; and the end."""
    steps = [
        (struct.calcsize(code), struct.Struct(length) if length else None)
        for code, length in element.properties.values()
    ]
    found = array("q")
    for _ in range(rows):
        for size, length in steps:
            count = 1
            if length and place + length.size <= len(body):
                count = int(length.unpack_from(body, place)[0])
            place += length.size if length else 0
            if not 0 <= count * size <= len(body) - place:
                raise BadMesh(_MISMATCH)
            found.extend((place, count))
            place += count * size
    places, counts = np.moveaxis(np.array(found).reshape(rows, -1, 2), 2, 0)
    return places, counts, place


def _at(body: bytes, code: str, offsets: Indices) -> NDArray:
    """The values that start at these bytes."""
    starts = len(body) - struct.calcsize(code) + 1
    return np.ndarray((starts,), np.dtype(code), body, strides=(1,))[offsets]
