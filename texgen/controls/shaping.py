"""What the controls do to one texture's points and colours. Mirrored in shaders/controls."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from texgen.controls.values import UNCHANGED, Controls, Triple

LUMA = (0.2126, 0.7152, 0.0722)
BUMP_RELIEF = 0.005  # photo widths from black to white, at `bumps` 1
# Pieces follow Roberts's R3 sequence, which fills a cube evenly. Its steps are whole 4096ths, so
# that every product is exact in 32 bits.
PIECES = 4096
PIECE_STEPS = (3355, 2749, 2251)
Array = NDArray[np.float64]


@dataclass(frozen=True)
class Shaping:
    controls: Controls = UNCHANGED
    grain_degrees: float = 0.0  # in the xy plane
    mean: Triple = (0.5, 0.5, 0.5)  # the colour that contrast leaves in place

    @classmethod
    def read(cls, text: str) -> "Shaping":
        found = json.loads(text)
        red, green, blue = map(float, found.pop("mean"))
        grain = float(found.pop("grain_degrees"))
        return cls(UNCHANGED.changed(**found), grain, (red, green, blue))

    def __str__(self) -> str:
        own: dict[str, Any] = {"grain_degrees": self.grain_degrees, "mean": self.mean}
        return json.dumps(self.controls.changes() | own)

    @property
    def grain(self) -> Array:
        angle = math.radians(self.grain_degrees)
        return np.array([math.cos(angle), math.sin(angle), 0]).round(7)

    @property
    def matrix(self) -> Array:
        """A point p of the object shows the solid at `matrix @ p + offset`."""
        turned = np.eye(3)
        for axis, angle in enumerate(map(math.radians, self.controls.turn)):
            plane, step = [(axis + 1) % 3, (axis + 2) % 3], np.eye(3)
            cos, sin = math.cos(angle), math.sin(angle)
            step[np.ix_(plane, plane)] = [[cos, -sin], [sin, cos]]
            turned = step @ turned
        squeeze = np.outer(self.grain, self.grain) * (1 / self.controls.stretch - 1)
        return (np.eye(3) + squeeze) @ turned.T * self.controls.scale

    @property
    def offset(self) -> Array:
        own = self.controls
        place = (own.piece * np.array(PIECE_STEPS, np.int64) / PIECES + 0.5) % 1 - 0.5
        return np.add(own.shift, np.multiply(own.drift, own.time)) + own.spread * place

    def moved(self, points: NDArray) -> NDArray[np.float32]:
        return (points @ self.matrix.T + self.offset).astype(np.float32)

    def seeded(self, seed: int) -> int:
        return (seed + self.controls.seed) % 2**32

    @property
    def widening(self) -> float:
        """Of a pixel's footprint. A stretch leaves the detail across the grain as it was."""
        return max(1, 1 / self.controls.stretch) * self.controls.scale

    @property
    def grading(self) -> tuple[Array, Array]:
        """A colour becomes `matrix @ sRGB + shift`, clamped."""
        own = self.controls
        saturated = own.saturation * np.eye(3) + (1 - own.saturation) * np.array(LUMA)
        tinted = np.diag(own.tint) @ saturated
        return tinted * own.contrast, tinted @ self.mean * (1 - own.contrast)
