"""How deep each node of a grid lies within a closed mesh."""

import numpy as np
import trimesh
from numpy.typing import NDArray

from texgen.meshes.mesh import Array, Indices
from texgen.meshes.triangulation import places_within

MARGIN = 1.5  # in cells
SAMPLES_A_CELL, MOST_SAMPLES = 24, 2**21
JUMPS = (32, 16, 8, 4, 2, 1, 1)
RAY_SHIFT = np.array([0.000731, 0.001307])  # so that no ray meets an edge
CROSSINGS_A_BATCH = 2**20


def depth_grid(positions: Array, cell: float) -> tuple[NDArray[np.float32], Array] | None:
    """Depths [z, y, x], below zero outside, and the first node. None if the mesh is open.

    It is open where rays along the three axes disagree. That lets seams and T-junctions pass.
    """
    corner = positions.min((0, 1)) - MARGIN * cell
    triangles = (positions - corner) / cell
    counts = np.ceil(triangles.max((0, 1)) + MARGIN).astype(int) + 1
    distances = _distances(triangles, counts)
    first, *others = (_inside(triangles, counts, axis) for axis in range(3))
    if any(((first != other) & (distances > 1)).any() for other in others):
        return None
    return np.ascontiguousarray(np.where(first, distances, -distances).T * cell, np.float32), corner


def _distances(triangles: Array, counts: Indices) -> NDArray[np.float32]:
    """To points on the surface, by Rong and Tan's jump flooding."""
    faces = np.arange(triangles.size // 3).reshape(-1, 3)
    mesh = trimesh.Trimesh(triangles.reshape(-1, 3), faces, process=False)
    count = min(int(SAMPLES_A_CELL * mesh.area) + 1, MOST_SAMPLES)
    points = trimesh.sample.sample_surface(mesh, count, seed=0)[0]
    nearest, nodes = np.full((3, *counts), 1e6, np.float32), np.indices(counts.tolist(), np.float32)
    least = np.full(counts, np.inf, np.float32)
    for offset in np.ndindex(2, 2, 2):
        corners = points.astype(int) + offset
        squares = np.square(points - corners).sum(1, dtype=np.float32)
        places = np.ravel_multi_index(tuple(corners.T), counts.tolist())
        np.minimum.at(least.reshape(-1), places, squares)
        wins = squares == least.take(places)
        nearest.reshape(3, -1)[:, places[wins]] = points[wins].T
    for jump in JUMPS:
        for axis in (1, 2, 3):
            for step in (jump, -jump):
                other = np.roll(nearest, step, axis)
                squares = np.square(other - nodes).sum(0)
                np.copyto(nearest, other, where=squares < least)
                least = np.minimum(least, squares)
    return np.sqrt(least)


def _inside(triangles: Array, counts: Indices, axis: int) -> NDArray[np.bool_]:
    """By the winding number, or by parity if some faces are turned over."""
    order = [(axis + 1) % 3, (axis + 2) % 3, axis]
    flat, heights, shape = (
        triangles[..., order[:2]] - RAY_SHIFT,
        triangles[..., axis],
        counts[order],
    )
    firsts = np.ceil(flat.min(1)).astype(int)
    sides = np.floor(flat.max(1)).astype(int) - firsts + 1
    rays, windings = sides.prod(1), np.zeros(shape.prod())
    ends = np.searchsorted(rays.cumsum(), np.arange(0, rays.sum(), CROSSINGS_A_BATCH)[1:])
    for batch in np.split(np.arange(len(rays)), ends):
        faces = np.repeat(batch, rays[batch])
        at = firsts[faces] + np.column_stack(np.divmod(places_within(rays[batch]), sides[faces, 1]))
        x, y = np.moveaxis(flat[faces] - at[:, None], 2, 0)
        areas = x[:, [1, 2, 0]] * y[:, [2, 0, 1]] - y[:, [1, 2, 0]] * x[:, [2, 0, 1]]
        hits = (areas > 0).all(1) | (areas < 0).all(1)
        areas, faces = areas[hits], faces[hits]
        beyond = np.ceil((areas * heights[faces]).sum(1) / areas.sum(1)).astype(int)
        cells = np.ravel_multi_index((*at[hits].T, beyond), shape.tolist())
        windings += np.bincount(cells, np.sign(areas[:, 0]), len(windings))
    wound = windings.reshape(shape).cumsum(2)
    inside = wound % 2 == 1 if wound[..., -1].any() else wound != 0
    return inside.transpose(np.argsort(order))
