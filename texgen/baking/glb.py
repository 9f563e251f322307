"""Lays arrays and pictures out in a binary glTF file."""

import json
import struct

import numpy as np
from numpy.typing import NDArray

from texgen.base.errors import TexgenError
from texgen.meshes.formats.accessors import TYPES, Json

VERTICES, INDICES = 34962, 34963
MAX_BYTES = 2**32 - 1
_CODES = {np.dtype(kind): code for code, kind in TYPES.items()}


class Glb:
    """`root` is the caller's to fill, but for its accessors, views and buffer."""

    def __init__(self, root: Json) -> None:
        self.root, self._chunks, self._length = root, list[bytes](), 0
        root |= {"accessors": [], "bufferViews": []}

    def view(self, data: bytes, **fields: int) -> int:
        view = {"buffer": 0, "byteOffset": self._length, "byteLength": len(data)}
        self._chunks.append(data + bytes(-len(data) % 4))
        self._length += len(self._chunks[-1])
        return self.append("bufferViews", view | fields)

    def accessor(self, values: NDArray, target: int | None = None, normalized: bool = False) -> int:
        """Of (count, components) values."""
        if not np.isfinite(values).all():
            raise ValueError("an array has values that are NaN or infinite")
        count, width = values.shape
        rows = np.ascontiguousarray(values).view(np.uint8)
        fields = {"target": target} if target else {}
        if target == VERTICES and rows.shape[1] % 4:
            rows = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 4)))
            fields["byteStride"] = rows.shape[1]
        accessor: Json = {"bufferView": self.view(rows.tobytes(), **fields), "count": count}
        accessor["type"] = {1: "SCALAR", 16: "MAT4"}.get(width, f"VEC{width}")
        accessor["componentType"] = _CODES[values.dtype]
        if width in (1, 3):  # positions and times must state their bounds
            accessor["min"] = [column.min().item() for column in values.T]
            accessor["max"] = [column.max().item() for column in values.T]
        return self.append("accessors", accessor | ({"normalized": True} if normalized else {}))

    def append(self, key: str, item: Json) -> int:
        self.root.setdefault(key, []).append(item)
        return len(self.root[key]) - 1

    def encoded(self) -> bytes:
        root = self.root | {"buffers": [{"byteLength": self._length}]}
        text = json.dumps({key: value for key, value in root.items() if value != []}).encode()
        text += b" " * (-len(text) % 4)
        if (length := 28 + len(text) + self._length) > MAX_BYTES:
            raise TexgenError("The .glb would pass its format's limit of 4 GB. Lower --size.")
        head = struct.pack("<4s3I4s", b"glTF", 2, length, len(text), b"JSON")
        return b"".join([head, text, struct.pack("<I4s", self._length, b"BIN"), *self._chunks])
