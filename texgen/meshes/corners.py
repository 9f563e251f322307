"""Finds which corners of separate triangles are one vertex, and which join up around it."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from texgen.meshes.mesh import Array, Indices

BATCH = 2**13  # triangles: few enough to stay in the processor's cache
_ODD = np.uint64(0x9E3779B97F4A7C15)


def batches(count: int) -> Iterator[slice]:
    return (slice(start, start + BATCH) for start in range(0, count, BATCH))


def welded(*arrays: NDArray) -> tuple[Indices, Indices]:
    """Of (triangles, 3, any) arrays: a vertex for each corner, and a corner for each vertex."""
    keys = np.empty(arrays[0].shape[:2], np.uint64)
    for part in batches(len(keys)):
        keys[part] = _hashed(np.concatenate([array[part] for array in arrays], 2, dtype=float))
    order = np.argsort(keys, axis=None)
    ordered = keys.ravel()[order]
    is_new = np.append(True, ordered[1:] != ordered[:-1])
    vertices = np.empty(keys.size, np.int64)
    vertices[order] = is_new.cumsum() - 1
    return vertices.reshape(keys.shape), order[is_new]


def fans(
    vertices: Indices, corners: Indices, joins: Callable[[Indices, Indices], NDArray[np.bool_]]
) -> Indices:
    """For each of `corners`, which take in whole vertices, one label for its chain or ring.

    `joins` tells for pairs of triangles whether a chain goes on across the edge between them.
    """
    flat, faces, count = vertices.ravel(), corners // 3, vertices.max() + 1
    here = flat[corners] * count
    leaving, arriving = (here + flat[3 * faces + (corners + step) % 3] for step in (1, 2))
    order, asked = np.argsort(arriving), np.argsort(leaving)
    across = np.empty_like(order)
    across[asked] = order[np.searchsorted(arriving[order], leaving[asked]) % max(len(order), 1)]
    lowest = np.arange(len(corners))
    goes_on = (arriving[across] == leaving) & joins(faces, faces[across])
    reach = following = np.where(goes_on, across, lowest)
    while not np.array_equal(labels := lowest[reach], labels[following]):
        lowest, reach = np.minimum(lowest, labels), reach[reach]  # every round doubles the reach
    return labels


def summed(labels: Indices, vectors: Array, weights: Array) -> Array:
    """For each label, the weighted sum of the (N, 3) vectors that have it."""
    return np.column_stack([np.bincount(labels, weights * part) for part in vectors.T])


def _hashed(rows: Array) -> NDArray[np.uint64]:
    """A hash of each row, which sorts many times faster than the rows do."""
    keys = np.zeros(rows.shape[:-1], np.uint64)
    for column in np.moveaxis(rows, -1, 0):
        keys ^= (column + 0.0).view(np.uint64)  # the sum turns -0 into 0
        for _ in range(2):
            keys ^= keys >> np.uint64(32)
            keys *= _ODD
    return keys


def clustered(positions: Array, cells: int) -> Array:
    """Fewer triangles: the corners in each cell of a grid move to their mean."""
    points = positions.reshape(-1, 3)
    low = points.min(0)
    steps = ((points - low) * ((cells - 1) / (points - low).max())).astype(np.int32)
    places = steps @ np.array([1, cells, cells**2], np.int32)
    counts = np.bincount(places).clip(1)[:, None]
    means = np.column_stack([np.bincount(places, part) for part in points.T]) / counts
    corners = np.sort(places.reshape(-1, 3), 1)
    kept = corners[(corners[:, :2] != corners[:, 1:]).all(1)]
    return means[np.unique(kept, axis=0)] if len(kept) else positions[:1]
