"""Where in the solid a bake is taken from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from texgen.errors import TexgenError
from texgen.hashing import check_seed
from texgen.model import Model

Levels = NDArray[np.uint8]


@dataclass(frozen=True)
class Placement:
    """A position shows the texture at position * scale + offset, as in the engine wrappers."""

    model: Model
    scale: float
    offset: Sequence[float]
    seed: int

    def __post_init__(self) -> None:
        check_seed(self.seed)
        if not 0 < self.scale < math.inf:
            raise TexgenError(f"The scale {self.scale} is out of range. Use a positive number.")
        if len(self.offset) != 3 or not np.isfinite(self.offset).all():
            raise TexgenError(f"The offset {self.offset} is invalid. Use three finite numbers.")

    def levels(self, positions: NDArray, normals: NDArray | None = None) -> Levels:
        """8-bit sRGB at (..., 3) positions."""
        points = positions.reshape(-1, 3) * self.scale + np.asarray(self.offset)
        colours = self.model.sample(points, self.seed, normals=normals)
        return (colours * 255).round().astype(np.uint8).reshape(positions.shape)


def check_range(what: str, value: int, lowest: int, highest: int) -> None:
    if not lowest <= value <= highest:
        raise TexgenError(f"The {what} {value} is out of range. Use {lowest} to {highest}.")
