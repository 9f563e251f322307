"""Makes normals for a mesh that has none: smooth over curves, and hard at creases."""

import numpy as np
from numpy.typing import NDArray

from texgen.meshes.mesh import Array, Indices

CREASE_COSINE = np.cos(np.radians(35))
_ODD = np.uint64(0x9E3779B97F4A7C15)


def make_normals(positions: Array) -> Array:
    ahead = unit(np.roll(positions, -1, axis=1) - positions)
    flat = unit(np.cross(ahead[:, 0], ahead[:, 1]))
    angles = np.arccos(-_dot(ahead, np.roll(ahead, 1, axis=1)).clip(-1, 1))
    groups = _smooth_groups(_next_around(positions, flat))
    sums = [np.bincount(groups, (angles * part[:, None]).ravel()) for part in flat.T]
    smooth = unit(np.column_stack(sums))[groups].reshape(positions.shape)
    # At the tip of a cone every edge is soft, yet no one normal will do.
    return np.where(_dot(smooth, flat[:, None])[..., None] > CREASE_COSINE, smooth, flat[:, None])


def unit(vectors: Array) -> Array:
    return vectors / np.sqrt(_dot(vectors, vectors))[..., None].clip(min=1e-300)


def row_keys(rows: Array) -> NDArray[np.uint64]:
    """A hash of each row, which sorts many times faster than the rows do."""
    keys = np.zeros(rows.shape[:-1], np.uint64)
    for column in np.moveaxis(rows, -1, 0):
        keys ^= (column + 0.0).view(np.uint64)  # the sum turns -0 into 0
        for _ in range(2):
            keys ^= keys >> np.uint64(32)
            keys *= _ODD
    return keys


def _next_around(positions: Array, flat: Array) -> Indices:
    """For each corner, the one at its place across the edge that leaves it; at a crease, itself.

    Corners are matched by place, since a UV seam or an STL file splits the vertices.
    """
    here = row_keys(positions)
    leaving, arriving = ((here * _ODD + np.roll(here, step, 1)).ravel() for step in (-1, 1))
    order, asked = np.argsort(arriving), np.argsort(leaving)
    across = np.empty_like(order)
    across[asked] = order[np.searchsorted(arriving[order], leaving[asked]) % len(order)]
    soft = _dot(flat[across // 3].reshape(positions.shape), flat[:, None]).ravel() > CREASE_COSINE
    return np.where(soft & (arriving[across] == leaving), across, np.arange(len(across)))


def _smooth_groups(following: Indices) -> Indices:
    """One label for each chain or ring. Every round doubles the reach."""
    lowest, reach = np.arange(len(following)), following
    while not np.array_equal(groups := lowest[reach], groups[following]):
        lowest, reach = np.minimum(lowest, groups), reach[reach]
    return groups


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i", a, b)
