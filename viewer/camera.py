"""An orbit camera. Matrices are pyrr's: row vectors, which is also OpenGL's order in memory."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from pyrr import matrix44

from texgen.base.checks import check_range
from texgen.base.errors import TexgenError
from texgen.meshes import Mesh

Matrix = NDArray[np.float64]
FIELD_OF_VIEW_DEGREES = 30.0
ZOOMS = (0.05, 100)
_HALF_VIEW = math.radians(FIELD_OF_VIEW_DEGREES) / 2


@dataclass(frozen=True)
class Camera:
    radius: float = 1.0  # of the mesh
    yaw: float = math.radians(35)
    pitch: float = math.radians(18)
    zoom: float = 1.0
    target: tuple[float, ...] = (0.0, 0.0, 0.0)

    @classmethod
    def read(cls, text: str) -> "Camera":
        """From YAW,PITCH[,ZOOM[,X,Y,Z]], in degrees."""
        try:
            yaw, pitch, *rest = numbers = [float(part) for part in text.split(",")]
            if len(numbers) not in (2, 3, 6):
                raise ValueError(text)
        except ValueError:
            raise TexgenError(f"Cannot read the camera {text!r}. Write it like 35,18,1.") from None
        zoom, *target = rest or [1.0]
        check_range("camera's yaw", yaw, -360, 360)
        check_range("camera's pitch", pitch, -90, 90)
        check_range("camera's zoom", zoom, *ZOOMS)
        for part in target:
            check_range("camera's target", part, -1000, 1000)
        level = cls(yaw=math.radians(yaw), pitch=math.radians(pitch), zoom=zoom).orbited(0, 0)
        return replace(level, target=tuple(target)) if target else level

    def __str__(self) -> str:
        angles = (round(x, 2) for x in (math.degrees(self.yaw) % 360, math.degrees(self.pitch)))
        others = (round(float(x), 4) for x in (self.zoom, *self.target * any(self.target)))
        return ",".join(f"{number:g}" for number in (*angles, *others))

    def framing(self, mesh: Mesh) -> "Camera":
        """From the same direction."""
        return Camera(float(np.linalg.norm(mesh.positions, axis=2).max()), self.yaw, self.pitch)

    @property
    def distance(self) -> float:
        return self.radius / math.sin(_HALF_VIEW) / self.zoom

    @property
    def eye(self) -> Matrix:
        level = math.cos(self.pitch)
        back = [level * math.sin(self.yaw), math.sin(self.pitch), level * math.cos(self.yaw)]
        return self.distance * np.array(back) + self.target

    @property
    def span(self) -> float:
        """The units across a pane's shorter side, at the target's distance."""
        return 2 * self.distance * math.tan(_HALF_VIEW)

    @cached_property  # each pass of a frame asks for it
    def view(self) -> Matrix:
        return matrix44.create_look_at(self.eye, np.array(self.target), [0, 1, 0])

    def view_projection(self, aspect: float) -> Matrix:
        """The field of view spans the shorter side, so the mesh fits a pane of any shape."""
        vertical = 2 * math.degrees(math.atan(math.tan(_HALF_VIEW) / min(aspect, 1)))
        near, far = self.distance / 50, self.distance + 2 * self.radius + math.hypot(*self.target)
        return self.view @ matrix44.create_perspective_projection(vertical, aspect, near, far)

    def orbited(self, right: float, down: float) -> "Camera":
        """Drags are in units of the pane's shorter side."""
        pitch = min(max(self.pitch + down * math.pi, -1.55), 1.55)
        # In hundredths of a degree, so that the flag gives this very view.
        angles = (round(math.degrees(x), 2) for x in (self.yaw - right * math.pi, pitch))
        yaw, pitch = map(math.radians, angles)
        return replace(self, yaw=yaw, pitch=pitch)

    def panned(self, right: float, down: float) -> "Camera":
        shift = self.view[:3, :2] @ [-right * self.span, down * self.span]
        return replace(self, target=tuple(shift + self.target))

    def zoomed(self, notches: float) -> "Camera":
        return replace(self, zoom=min(max(self.zoom * 1.12**notches, ZOOMS[0]), ZOOMS[1]))
