"""Cuts polygons into triangles that cover them exactly."""

import numpy as np
from mapbox_earcut import triangulate_float64

from texgen.meshes.mesh import Array, Indices, Polygons


def triangulate(polygons: Polygons) -> Indices:
    """(triangles, 3) of corners. A face with fewer than three gives none."""
    counts, positions = polygons.counts, polygons.positions
    starts, sizes = counts.cumsum() - counts, np.maximum(counts - 2, 0)
    faces = np.repeat(np.arange(len(counts)), sizes)
    second = starts[faces] + places_within(sizes) + 1
    fans = np.column_stack([starts[faces], second, second + 1])
    if sizes.max(initial=0) < 2:
        return fans

    # A fan is right unless one of its triangles faces backwards.
    apexes = positions[fans[:, 0]]
    areas = np.cross(positions[fans[:, 1]] - apexes, positions[fans[:, 2]] - apexes)
    normals: Array = np.column_stack([np.bincount(faces, part, len(counts)) for part in areas.T])
    concave = np.unique(faces[(areas * normals[faces]).sum(1) < 0])
    clipped = [
        starts[face] + _ears(positions[starts[face] :][: counts[face]], normals[face])
        for face in concave
    ]
    return np.concatenate([fans[~np.isin(faces, concave)], *clipped])


def _ears(outline: Array, normal: Array) -> Indices:
    axis = int(np.abs(normal).argmax())
    flat = np.ascontiguousarray((outline - outline[0])[:, [(axis + 1) % 3, (axis + 2) % 3]])
    triangles = triangulate_float64(flat, np.array([len(flat)], np.uint32)).reshape(-1, 3)
    winding = np.linalg.det(flat[triangles[:, 1:]] - flat[triangles[:, :1]]).sum()
    return triangles[:, :: 1 if winding * normal[axis] > 0 else -1].astype(np.int64)


def places_within(counts: Indices) -> Indices:
    """0 to count - 1 for each count, one run after another."""
    return np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
