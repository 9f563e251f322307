"""Objects that show a solid, as closed meshes. y is up."""

import numpy as np
import trimesh
from trimesh import Trimesh
from trimesh.transformations import rotation_matrix

from texgen.meshes.mesh import Array


def shader_ball() -> Trimesh:
    """A hollow ball with a round window and a smaller ball inside, on a foot."""
    shell = [_arc(1, -90, 25, 16), _arc(0.96, 26, 29, 2), _arc(1, 30, 46, 4), _arc(0.97, 49, 49, 1)]
    shell += [_arc(0.84, 49, 5, 4), _arc(0.72, 5, 90, 12)]
    ball = _turned(np.vstack(shell), 56)
    ball.apply_transform(rotation_matrix(np.radians(58), [1, 0, -0.25]))
    foot = [(0, -1.3), (0.8, -1.3), (0.83, -1.27), (0.83, -1.18), (0.8, -1.15), (0.62, -1.12)]
    foot += [(0.5, -1.05), (0.46, -0.95), (0.47, -0.86), (0, -0.86)]
    return ball + _turned(np.array(foot), 56)


def bowl() -> Trimesh:
    foot = [(0, -0.9), (0.36, -0.9), (0.38, -0.94), (0.46, -0.94), (0.47, -0.89)]
    rim = [(0.985, -0.075), (0.96, -0.06), (0.925, -0.06), (0.9, -0.075)]
    profile = np.vstack([foot, _arc(1, -59, -6, 12), rim, _arc(0.89, -7, -90, 16) * (1, 0.92)])
    return _turned(profile * (1, 1.05), 64)


def log() -> Trimesh:
    """It stands upright, as a wood's grain mostly does. Its top is sawn at a slant."""
    side = np.column_stack([np.ones(12), np.linspace(-1.3, 1.3, 12)])
    made = _turned(np.vstack([(0, -1.3), side, (0, 1.3)]), 72)
    x, y, z = made.vertices.T
    around = np.arctan2(z, x)
    swell = 1 + sum(0.07 / n * np.sin(n * around + n**2 + 0.4 * y * n**0.5) for n in (2, 3, 5, 9))
    x, z = x * swell, z * swell
    return Trimesh(np.column_stack([x, y - (y + 1.3) / 2.6 * 0.5 * z, z]), made.faces)


def board() -> Trimesh:
    """It stands on its end too. Every edge has a small round bevel."""
    return _rounded_box(np.array([0.62, 1, 0.13]), 0.03, 0)


def broken_block() -> Trimesh:
    """A corner has broken off, along a rough face."""
    block, normal = _rounded_box(np.array([1, 0.8, 0.8]), 0.03, 24), np.array([0.55, 0.6, 0.58])
    points, random = block.vertices, np.random.default_rng(3)
    on_break = points - np.outer((points @ normal - 0.5).clip(0), normal)
    waves = [(random.normal(size=3) * scale, 0.22 / scale) for scale in (1.5, 2, 3, 4, 6, 8)]
    relief = sum(height * np.abs(np.sin(on_break @ wave + 1)) for wave, height in waves)
    # Each point beyond the break moves to it, on its way to the far corner.
    far = points + np.array([1, 0.8, 0.8])
    beyond = (points @ normal - 0.45 - relief).clip(0) / (far @ normal).clip(1e-6)
    return Trimesh(points - far * beyond[:, None], block.faces)


def boulder() -> Trimesh:
    """A ball, cut by planes whose edges have worn round."""
    ball, random = trimesh.creation.icosphere(4), np.random.default_rng(5)
    planes = trimesh.util.unitize(random.normal(size=(60, 3))) / random.uniform(0.8, 1, (60, 1))
    radii = ((ball.vertices @ planes.T).clip(0) ** 30).sum(1) ** (-1 / 30)
    return Trimesh(ball.vertices * radii[:, None] * (1, 0.75, 0.85), ball.faces)


def _arc(radius: float, start: float, end: float, count: int) -> Array:
    angles = np.radians(np.linspace(start, end, count))
    return radius * np.column_stack([np.cos(angles).round(9), np.sin(angles)])


def _turned(profile: Array, sections: int) -> Trimesh:
    """About y, from (radius, height) rows that run from the axis around to the axis."""
    made = trimesh.creation.revolve(profile, sections=sections)
    return Trimesh(made.vertices[:, [1, 2, 0]], made.faces)


def _rounded_box(half: Array, radius: float, between: int) -> Trimesh:
    """`between` further lines divide each flat side. A line beside each bevel keeps it flat."""
    edge = radius * np.array([0, 0.6, 1, 1.1])
    ticks = [
        np.r_[edge - x, np.linspace(edge[-1] - x, x - edge[-1], between + 2)[1:-1], x - edge[::-1]]
        for x in half
    ]
    count, sides = len(ticks[0]), []
    corner = np.arange(count**2).reshape(count, count)[:-1, :-1].ravel()
    quads = np.column_stack([corner, corner + count, corner + count + 1, corner + 1])
    for axis, sign in ((axis, sign) for axis in range(3) for sign in (1, -1)):
        first, second = np.meshgrid(ticks[(axis + 1) % 3], ticks[(axis + 2) % 3], indexing="ij")
        points = np.roll(np.dstack([0 * first + sign * half[axis], first, second]), axis, 2)
        sides.append(Trimesh(points.reshape(-1, 3), quads[:, ::sign]))
    box = sum(sides[1:], sides[0])
    inner = box.vertices.clip(radius - half, half - radius)
    return Trimesh(inner + radius * trimesh.util.unitize(box.vertices - inner), box.faces)
