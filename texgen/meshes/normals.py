"""Makes normals for a mesh that has none: smooth over curves, and hard at creases."""

import numpy as np

from texgen.meshes.corners import batches, fans, summed, welded
from texgen.meshes.mesh import Array

CREASE = np.radians(35)


def make_normals(positions: Array) -> Array:
    """Corners are matched by place, since a UV seam or an STL file splits the vertices."""
    vertices, _ = welded(positions)
    flat, angles = np.empty((len(positions), 3)), np.empty(vertices.shape)
    for part in batches(len(positions)):
        ahead = unit(positions[part][:, [1, 2, 0]] - positions[part])
        flat[part] = unit(np.cross(ahead[:, 0], ahead[:, 1]))
        angles[part] = np.arccos(-dot(ahead, ahead[:, [2, 0, 1]]).clip(-1, 1))
    sums = [np.bincount(vertices.ravel(), (angles * part[:, None]).ravel()) for part in flat.T]
    normals = unit(np.column_stack(sums)).take(vertices, axis=0)

    # Where every face is within half a crease of the mean, no edge can be one. That is most places.
    is_sharp = np.zeros(len(sums[0]), bool)
    is_sharp[vertices[dot(normals, flat[:, None]) <= np.cos(CREASE / 2)]] = True
    corners = np.flatnonzero(is_sharp[vertices])
    groups = fans(vertices, corners, lambda a, b: dot(flat[a], flat[b]) > np.cos(CREASE))
    own = flat[corners // 3]
    smooth = unit(summed(groups, own, angles.ravel()[corners]))[groups]
    # At the tip of a cone every edge is soft, yet no one normal will do.
    fits = dot(smooth, own) > np.cos(CREASE)
    normals.reshape(-1, 3)[corners] = np.where(fits[:, None], smooth, own)
    return normals


def completed_normals(positions: Array, given: Array | None) -> Array:
    if given is None:
        return make_normals(positions)
    normals = unit(given)
    if not (usable := dot(normals, normals) > 0.5).all():  # neither zero nor NaN
        normals[~usable] = make_normals(positions)[~usable]
    return normals


def unit(vectors: Array) -> Array:
    return vectors / np.sqrt(dot(vectors, vectors))[..., None].clip(min=1e-300)


def dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i", a, b)
