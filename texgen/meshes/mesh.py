"""A mesh as the parsers give it, and as the rest of texgen takes it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from texgen.base.errors import TexgenError

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
MAX_TRIANGLES = 10_000_000
UP_AXES = ("y", "z")


class BadMesh(Exception):
    """The cause and the fix. The reader adds the file's name."""


@dataclass(frozen=True)
class Polygons:
    """The arrays have a row for each corner, face after face. NaN stands for a missing value."""

    counts: Indices  # of each face's corners
    positions: Array
    normals: Array | None = None
    uvs: Array | None = None
    colours: Array | None = None  # RGBA from 0 to 1, as they are stored


@dataclass(frozen=True)
class Mesh:
    """Separate triangles: each array is (triangles, 3 corners, components)."""

    positions: Array
    normals: Array
    uvs: Array | None = None
    unit: float = 1.0  # its own, in those of its file
    centre: tuple[float, ...] = (0.0, 0.0, 0.0)  # its origin there
    colours: Array | None = None

    def fitted(self) -> "Mesh":
        """Centred on the origin, with a longest side of 1."""
        centre, side = self.bounds
        fitted = replace(self, positions=(self.positions - centre) / side, unit=self.unit * side)
        return replace(fitted, centre=tuple((self.centre + centre * self.unit).tolist()))

    def upright(self, up: str) -> "Mesh":
        return replace(self, positions=y_up(self.positions, up), normals=y_up(self.normals, up))

    @property
    def bounds(self) -> tuple[Array, float]:
        """The centre and the longest side."""
        low, high = (of(of(self.positions, 0), 0) for of in (np.min, np.max))  # faster than at once
        return (low + high) / 2, float((high - low).max())


def y_up(vectors: Array, up: str) -> Array:
    """From a space whose axis `up` points upwards, as Blender's exporters turn it."""
    return vectors if up == "y" else vectors.take([0, 2, 1], -1) * (1, 1, -1)


def with_alpha(colours: Array) -> Array:
    return np.pad(colours, [(0, 0), (0, 4 - colours.shape[1])], constant_values=1)


def unpainted(name: object) -> TexgenError:
    return TexgenError(
        f"{name} has no vertex colours, and a layer's mask reads them. "
        "Export it with its colours as glTF, PLY or OBJ, or use another mask."
    )


def check_triangles(count: int) -> None:
    if count > MAX_TRIANGLES:
        raise BadMesh(
            f"its {count:,} or more triangles pass the limit of {MAX_TRIANGLES:,}. Decimate it."
        )


def picked(values: NDArray, indices: NDArray) -> Array:
    if len(indices) and not 0 <= indices.min() <= indices.max() < len(values):
        raise BadMesh("a face names a vertex that is not there. Export it again.")
    return values.take(indices.astype(np.int64), axis=0).astype(np.float64, copy=False)
