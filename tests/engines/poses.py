"""Kinds of game object. Each is drawn as the unit square, and lies at a slant in its rest pose."""

from dataclasses import dataclass

import numpy as np
from scene import OFFSET, SCALE, SEED, SIDE, square_points

TURN = (
    np.array([[2, -1, 2], [2, 2, -1], [-1, 2, 2]])
    / 3
    @ [[1, 0, 0], [0, 0.96, 0.28], [0, -0.28, 0.96]]
)
Z_UP = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])
SHIFT = np.array([0.4, -0.3, 0.2])
CORNERS = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) / 2
SCALES = {"unevenly scaled": (1.8, 0.7, 1.2), "mirrored": (-1, 1, 1), "morphed": (1.3, 0.8, 1)}
KINDS = (
    *("still", "unevenly scaled", "mirrored", "instanced", "batched", "skinned", "morphed"),
    *("flat-shaded", "without normals"),
)


@dataclass(frozen=True)
class Pose:
    kind: str

    @property
    def matrix(self):
        """From the rest pose to the square, but for SHIFT."""
        return TURN * SCALES.get(self.kind, 1)

    @property
    def normal(self):
        return self.matrix[2] / np.linalg.norm(self.matrix[2])

    def rest(self, points):
        return (points - SHIFT) @ np.linalg.inv(self.matrix).T

    def points(self, scale=SCALE):
        """Of the texture, under each pixel."""
        return self.rest(square_points(1, 0)) * scale + OFFSET

    def job(self, axes=np.eye(3)):  # noqa: B008
        """For an engine's script. `axes` takes the texture's coordinates to the engine's."""
        matrix = np.eye(4)
        matrix[:3] = np.column_stack([self.matrix @ axes.T, SHIFT])
        # Flat shading must ignore the mesh's normals, so these are wrong.
        normal = self.normal + (0.5, -0.4, 0.3) * np.array(self.kind == "flat-shaded")
        corners = CORNERS[:: int(np.sign(np.linalg.det(self.matrix)))]
        parts = {"matrix": matrix, "rest": self.rest(corners) @ axes.T, "posed": corners}
        parts["normal"] = axes @ normal / np.linalg.norm(normal)
        return {"kind": self.kind} | {key: part.tolist() for key, part in parts.items()}

    def material(self, model, filtered=True, **options):
        """Pictures of the texture, with the normal in the square's space."""
        steps = np.linalg.inv(self.matrix).T[:2]
        width = np.sqrt((steps**2).sum() / 2) * SCALE / SIDE * (filtered and model.sampler.filters)
        points = self.points()
        made = model.material(points, [self.normal] * len(points), SEED, footprint=width, **options)
        # Heights grow as the root of the area, and each slope follows its own direction's stretch.
        bent = made.normal @ self.matrix.T
        if not np.allclose(steps @ steps.T, np.eye(2)):
            slopes = made.normal @ steps.T / np.linalg.norm(np.cross(*steps)) ** 0.5
            bent = np.column_stack([slopes, made.normal @ self.normal])
        made = made._replace(normal=bent / np.linalg.norm(bent, axis=1, keepdims=True))
        return type(made)(*(part.reshape(SIDE, SIDE, -1) for part in made))


POSES = [Pose(kind) for kind in KINDS]


def assert_every_pose(model, poses, colours, normals, filtered=True):
    """Within two levels, since a GPU interpolates a tile's maps in 8 bits."""
    wrong = {}
    for pose, colour, normal in zip(poses, colours, normals, strict=True):
        made = pose.material(model, filtered)
        errors = np.abs(colour - made.albedo * 255), np.abs(normal - made.normal) * 127.5
        worst = [np.quantile(error.max(-1), 0.999).round(1) for error in errors]
        wrong |= {} if np.max(worst) <= 2 else {pose.kind: worst}
    assert not wrong, wrong
