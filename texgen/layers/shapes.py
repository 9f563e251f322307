"""The outer shape that a crust lies under. Mirrored in shaders/layers/masks.glsl.j2."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from texgen.base.checks import check_range
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.controls.masks import PRIMITIVES
from texgen.images import Map
from texgen.meshes import Mesh, read_mesh
from texgen.meshes.distances import depth_grid
from texgen.meshes.shapes import fitted_mesh, names_shape

USUAL_THICKNESS = 0.04  # of the shape's size
LEAST_THICKNESS = 1 / 200  # of a mesh's, since a thinner crust would fall between the cells
CELLS = (40, 124)  # along a mesh's longest side
CELL = 0.7  # of the thickness
OUTSIDE = 2  # cells, beyond which all is alike
_USUAL_SIZES = {"cylinder": (0.4,), "sphere": (0.5,), "box": (1.0, 1.0, 1.0)}


@dataclass(frozen=True, eq=False)
class Shape:
    """About the origin, in the mesh's units. A cylinder stands on y, and has no ends."""

    kind: str  # one of PRIMITIVES, or `mesh`
    sizes: tuple[float, ...]  # a radius, a box's sides, or a grid's cell and its greatest depth
    corner: tuple[float, ...] = ()  # of that grid
    levels: Tensor | None = None  # its depths as uint8, indexed [z, y, x]

    def __post_init__(self) -> None:
        count = len(_USUAL_SIZES[self.kind]) if self.levels is None else 2
        fits = len(self.sizes) == count and min(self.sizes) > 0
        if (grid := self.levels) is not None:
            fits &= self.kind == "mesh" and grid.dtype == torch.uint8 and len(self.corner) == 3
            fits &= grid.ndim == 3 and 2 <= min(grid.shape) <= max(grid.shape) <= 2 * CELLS[1]
        if not (fits and math.isfinite(sum((*self.sizes, *self.corner)))):
            raise ValueError("its shape is invalid")

    @classmethod
    def primitive(cls, text: str) -> Self:
        kind, *words = text.split(":")
        usual = _USUAL_SIZES[kind]
        try:
            sizes = tuple(map(float, words)) or usual
            for size in sizes:
                check_range("shape's size", size, 1e-6, 10**6)
            return cls(kind, sizes * len(usual) if len(sizes) == 1 else sizes)
        except ValueError:
            example = ":".join([kind, *(f"{x:g}" for x in usual)])
            raise TexgenError(f"Cannot read the shape {text!r}. Write it like {example}.") from None

    @classmethod
    def of_mesh(cls, mesh: Mesh, name: PathLike, thinnest: float, deepest: float) -> Self:
        """It resolves a crust of the one thickness, and holds depths up to the other."""
        side = mesh.bounds[1]
        if not LEAST_THICKNESS * side <= thinnest <= side:
            raise TexgenError(
                f"A crust of {thinnest:g} does not suit {name}, which is {side:.4g} units long. "
                f"Use from {LEAST_THICKNESS * side:.2g}, as in depth:{USUAL_THICKNESS * side:.2g}."
            )
        cell = float(np.clip(CELL * thinnest, side / CELLS[1], side / CELLS[0]))
        if not (found := depth_grid(mesh.positions, cell)):
            raise TexgenError(
                f"{name} is not closed, so it has no inside. Fill its holes, or use "
                f"--shape {', '.join(PRIMITIVES[:-1])} or {PRIMITIVES[-1]}."
            )
        depths, corner = found
        deepest = min(deepest, max(float(depths.max()), cell))
        shares = (depths + OUTSIDE * cell) / (deepest + OUTSIDE * cell)
        levels = torch.from_numpy((255 * shares.clip(0, 1)).round().astype(np.uint8))
        return cls("mesh", (cell, deepest), tuple(corner.tolist()), levels)

    @property
    def size(self) -> float:
        """Of a primitive, across."""
        return max(self.sizes) * (1 if self.kind == "box" else 2)

    @property
    def limits(self) -> tuple[float, float]:
        """The depths of a grid's levels 0 and 255."""
        return -OUTSIDE * self.sizes[0], self.sizes[1]

    @property
    def counts(self) -> tuple[int, ...]:
        """Of a grid, along x, y and z."""
        assert self.levels is not None
        return tuple(self.levels.shape[::-1])

    @property
    def columns(self) -> int:
        return math.ceil(math.sqrt(self.counts[2]))

    @property
    def atlas(self) -> Map:
        """The grid's slices in rows. Green holds the next slice, so that one read is enough."""
        assert self.levels is not None
        (width, height, depth), columns = self.counts, self.columns
        spare = -depth % columns
        slices = np.pad(self.levels.numpy(), [(0, spare + 1), (0, 0), (0, 0)], "edge")
        tiles = np.stack([slices[:-1], slices[1:], slices[:-1]], -1)
        rows = tiles.reshape(-1, columns, height, width, 3).swapaxes(1, 2)
        return rows.reshape(-1, columns * width, 3)

    def depths(self, places: Tensor) -> Tensor:
        """Below zero outside."""
        if self.kind == "box":
            return (torch.tensor(self.sizes) / 2 - places.abs()).amin(1)
        if self.levels is None:
            return self.sizes[0] - (places if self.kind == "sphere" else places[:, ::2]).norm(dim=1)
        cells = (places - torch.tensor(self.corner)) / self.sizes[0]
        grid = (2 * cells / (torch.tensor(self.counts) - 1) - 1).view(1, 1, 1, -1, 3)
        read = functional.grid_sample(
            self.levels[None, None] / 255, grid, "bilinear", "border", True
        )
        lowest, highest = self.limits
        return lowest + read.flatten() * (highest - lowest)


def open_shape(text: PathLike, up: str) -> Shape | Mesh:
    """A primitive such as `box:1:2:1`, or a mesh in its file's units. An existing file wins."""
    if str(text).split(":")[0] in PRIMITIVES and not Path(text).is_file():
        return Shape.primitive(str(text))
    return fitted_mesh(text) if names_shape(text) else read_mesh(text).upright(up)
