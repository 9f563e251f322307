"""MikkTSpace tangents, after Mikkelsen, "Simulation of Wrinkled Surfaces Revisited"."""

import numpy as np

from texgen.meshes.corners import fans, summed, welded
from texgen.meshes.mesh import Array
from texgen.meshes.normals import dot, unit


def make_tangents(positions: Array, normals: Array, uvs: Array) -> Array:
    """(triangles, 3, 4): along u, and the sign that turns normal x tangent along v."""
    along_u, _, areas = uv_axes(positions, uvs)
    signs = np.where(areas < 0, -1.0, 1.0)

    def flattened(vectors: Array) -> Array:
        return unit(vectors - normals * dot(vectors, normals)[..., None])

    edges = (flattened(positions[:, order] - positions) for order in ([1, 2, 0], [2, 0, 1]))
    angles = np.arccos(dot(*edges).clip(-1, 1))
    own = flattened(unit(along_u)[:, None]).reshape(-1, 3)
    vertices, _ = welded(positions, normals, uvs)
    groups = fans(vertices, np.arange(vertices.size), lambda a, b: signs[a] == signs[b])
    tangents = unit(summed(groups, own, angles.ravel()))[groups].reshape(positions.shape)
    # Where the UVs have no area, any tangent will do.
    lacking = ~(dot(tangents, tangents) > 0.5)
    across = np.eye(3)[np.abs(normals[lacking]).argmin(1)]
    tangents[lacking] = unit(np.cross(normals[lacking], across))
    return np.dstack([tangents, np.repeat(signs[:, None], 3, 1)])


def uv_axes(positions: Array, uvs: Array) -> tuple[Array, Array, Array]:
    """For each triangle: the change of position with u and with v, and twice its signed UV area."""
    (first, second) = np.moveaxis(positions[:, 1:] - positions[:, :1], 1, 0)
    (u1, v1), (u2, v2) = np.moveaxis(uvs[:, 1:] - uvs[:, :1], 0, -1)[..., None]
    areas = u1 * v2 - u2 * v1
    inverse = np.divide(1, areas, out=np.zeros_like(areas), where=np.abs(areas) > 1e-30)
    return (first * v2 - second * v1) * inverse, (second * u1 - first * u2) * inverse, areas[:, 0]
