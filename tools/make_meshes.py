"""Generates the sample meshes in assets/meshes."""

from pathlib import Path

import numpy as np
import trimesh

FOLDER = Path(__file__).parent.parent / "assets" / "meshes"


def grid_mesh(points):
    """Triangulate (rows, columns, 3) points that wrap around both ways."""
    index = np.arange(points[..., 0].size).reshape(points.shape[:2])
    right, down = np.roll(index, -1, axis=1), np.roll(index, -1, axis=0)
    across = np.roll(right, -1, axis=0)
    faces = [np.stack(corners, -1) for corners in ((index, right, across), (index, across, down))]
    mesh = trimesh.Trimesh(points.reshape(-1, 3), np.concatenate(faces).reshape(-1, 3))
    if mesh.volume < 0:
        mesh.invert()
    return mesh


def knot():
    t = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    x, y = np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t)
    centre = np.stack([x, y, -1.2 * np.sin(3 * t)], axis=1)
    ahead = trimesh.util.unitize(np.roll(centre, -1, 0) - np.roll(centre, 1, 0))
    side = trimesh.util.unitize(np.cross(ahead, [0, 0, 1]))
    angle = np.linspace(0, 2 * np.pi, 24, endpoint=False)[:, None]
    ring = np.cos(angle) * side[:, None] + np.sin(angle) * np.cross(ahead, side)[:, None]
    return grid_mesh(centre[:, None] + 0.86 * ring)


def notched_cube():
    """Seven of a cube's eight octants: the notch shows that the texture is solid."""
    filled = np.ones((2, 2, 2), bool)
    filled[1, 1, 1] = False
    boxes = trimesh.voxel.ops.multibox(np.argwhere(filled), remove_internal_faces=True)
    return trimesh.Trimesh(boxes.vertices, boxes.faces)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for make in (knot, notched_cube):
        text = trimesh.exchange.obj.export_obj(make(), False, False, digits=3, header=None)
        (FOLDER / f"{make.__name__}.obj").write_text(text)
