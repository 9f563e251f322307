"""Where in the solid a bake is taken from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from texgen.checks import check_positive, check_seed
from texgen.errors import TexgenError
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
        check_positive("The scale", self.scale)
        if len(self.offset) != 3 or not np.isfinite(self.offset).all():
            raise TexgenError(f"The offset {self.offset} is invalid. Use three finite numbers.")

    def levels(self, positions: NDArray, normals: NDArray | None = None) -> Levels:
        """8-bit sRGB at (..., 3) positions."""
        points = positions.reshape(-1, 3) * self.scale + np.asarray(self.offset)
        colours = self.model.sample(points, self.seed, normals=normals)
        return (colours * 255).round().astype(np.uint8).reshape(positions.shape)
