"""Where in the solid a bake is taken from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from texgen.base.checks import check_positive, check_seed
from texgen.base.errors import TexgenError
from texgen.models.model import Model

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

    def points(self, positions: NDArray) -> NDArray:
        return positions.reshape(-1, 3) * self.scale + np.asarray(self.offset)

    def levels(self, positions: NDArray) -> Levels:
        """8-bit sRGB at (..., 3) positions."""
        colours = self.model.sample(self.points(positions), self.seed)
        return _rounded(colours).reshape(positions.shape)

    def box(self, first: Sequence[int], size: Sequence[int], per_unit: int) -> Levels:
        """The same, indexed [z, y, x], on a grid with `per_unit` cells in a unit of position."""
        texels = self.model.texels
        origin = np.asarray(self.offset) * texels + first
        on_voxels = (
            math.isclose(self.scale * texels, per_unit)
            and np.abs(origin - origin.round()).max() < 1e-6
        )
        if on_voxels:
            return _rounded(self.model.block([round(v) for v in origin], size, self.seed))
        cells = np.moveaxis(np.indices(size[::-1])[::-1], 0, -1) + first
        return self.levels((cells + 0.5) / per_unit)


def _rounded(colours: NDArray) -> Levels:
    return (colours * 255).round().astype(np.uint8)
