"""Opens a glTF 2 or GLB file, and reads its arrays."""

import base64
import json
import struct
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from texgen.base.files import as_text, read_bytes
from texgen.meshes.mesh import MAX_TRIANGLES, BadMesh

Json = dict[str, Any]
FLOAT = 5126
TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", FLOAT: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
DRACO = "KHR_draco_mesh_compression"
MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
MAX_VIEW_BYTES = 2**31
_OLD = "it is glTF 1. Export it as glTF 2."


class Document:
    def __init__(self, data: bytes, folder: Path) -> None:
        self._folder, self._buffers = folder, {}
        self._unpacked: dict[int, NDArray] = {}
        self._views: dict[int, memoryview] = {}
        if data.startswith(b"glTF"):
            version, length, text_length = struct.unpack_from("<3I", data, 4)
            if version < 2:
                raise BadMesh(_OLD)
            if length > len(data):
                raise BadMesh("it is cut short. Export or copy it again.")
            self._buffers[0] = memoryview(data)[28 + text_length :]
            data = data[20 : 20 + text_length]
        self.root: Json = json.loads(as_text(data), parse_float=_number)
        if not str(self.root.get("asset", {}).get("version")).startswith("2"):
            raise BadMesh(_OLD)

    @classmethod
    def of_vertices(cls, positions: NDArray, node: Json) -> "Document":
        """One node with one primitive, for a mesh that came in another format."""
        accessor = {"count": len(positions), "type": "VEC3", "componentType": FLOAT}
        root: Json = {"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0]}]}
        root |= {"nodes": [node | {"mesh": 0}], "accessors": [accessor]}
        root |= {"meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}]}
        document = cls(json.dumps(root).encode(), Path())
        document._unpacked[0] = positions
        return document

    def array(self, index: int) -> NDArray:
        """(count, components) of an accessor, as the numbers that it stands for."""
        values = self.stored(index)
        if self.root["accessors"][index].get("normalized") and values.dtype.kind != "f":
            return np.maximum(values / np.iinfo(values.dtype).max, -1)
        return values

    def stored(self, index: int) -> NDArray:
        accessor = self.root["accessors"][index]
        shape = accessor["count"], _WIDTHS[accessor["type"]]
        if not 0 <= shape[0] <= 3 * MAX_TRIANGLES:
            raise ValueError(f"an array has {shape[0]} rows")
        kind = np.dtype(TYPES[accessor["componentType"]])
        if "bufferView" in accessor:
            values = self._view(accessor, shape, kind)
        else:
            values = self._unpacked[index] if index in self._unpacked else np.zeros(shape, kind)
        if sparse := accessor.get("sparse"):
            count, rows, values = sparse["count"], sparse["indices"], values.copy()
            changed = self._view(rows, (count, 1), np.dtype(TYPES[rows["componentType"]]))
            values[changed[:, 0]] = self._view(sparse["values"], (count, shape[1]), kind)
        return values.astype(kind, copy=False)

    def unpack(self, primitive: Json) -> None:
        """Makes its arrays readable, if Draco holds them."""
        packed = primitive.get("extensions", {}).get(DRACO)
        if (
            not packed
            or "bufferView" in self.root["accessors"][primitive["attributes"]["POSITION"]]
        ):
            return
        mesh = _decoder("DracoPy").decode(bytes(self._bytes(packed)))
        arrays = {attribute["unique_id"]: attribute["data"] for attribute in mesh.attributes}
        for name, number in packed["attributes"].items():
            self._unpacked[primitive["attributes"][name]] = arrays[number]
        self._unpacked[primitive["indices"]] = np.reshape(mesh.faces, (-1, 1))

    def _bytes(self, source: Json) -> memoryview:
        view = self.root["bufferViews"][index := source["bufferView"]]
        packed = next(filter(None, map(view.get("extensions", {}).get, MESHOPT)), None)
        if packed and index not in self._views:
            if not 0 <= packed["count"] * packed["byteStride"] <= MAX_VIEW_BYTES:
                raise ValueError(f"an array has {packed['count']} rows")
            form = (
                packed["count"],
                packed["byteStride"],
                packed["mode"],
                packed.get("filter", "NONE"),
            )
            rows = _decoder("meshopt").decode_gltf_buffer(bytes(self._slice(packed)), *form)
            self._views[index] = memoryview(rows.tobytes())
        return self._views[index] if packed else self._slice(view)

    def _slice(self, view: Json) -> memoryview:
        return self._buffer(view["buffer"])[view.get("byteOffset", 0) :][: view["byteLength"]]

    def _view(self, source: Json, shape: tuple[int, int], kind: np.dtype) -> NDArray:
        view = self.root["bufferViews"][source["bufferView"]]
        strides = view.get("byteStride") or shape[1] * kind.itemsize, kind.itemsize
        return np.ndarray(shape, kind, self._bytes(source), source.get("byteOffset", 0), strides)

    def _buffer(self, index: int) -> memoryview:
        buffer = self.root["buffers"][index]
        if "uri" in buffer:
            self._buffers[index] = memoryview(self._fetch(buffer.pop("uri")))
        if len(self._buffers[index]) < buffer["byteLength"]:
            raise BadMesh("its buffer is cut short. Export or copy it again.")
        return self._buffers[index]

    def _fetch(self, uri: str) -> bytes:
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        for name in (unquote(uri), uri):
            if (path := self._folder / name.replace("\\", "/")).is_file():
                return read_bytes(path)
        raise BadMesh(f"its buffer {unquote(uri)!r} is missing. Keep the files together.")


def _number(text: str) -> float:
    """Some exporters write every number with a point, indices too, and glTF allows that."""
    return int(value) if (value := float(text)).is_integer() and abs(value) < 2**53 else value


def _decoder(package: str) -> ModuleType:
    try:
        return import_module(package)
    except ImportError:
        raise BadMesh(
            f"its compression needs a decoder. Run `pip install {package}`, or export it without."
        ) from None
