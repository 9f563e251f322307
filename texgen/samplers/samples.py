"""Users' arrays of points and what goes with them: checked, and cut into chunks."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from texgen.base.checks import check_choice
from texgen.base.errors import TexgenError
from texgen.controls.masks import GEOMETRY
from texgen.pointwise.bump import unit_normals


@dataclass(frozen=True)
class Samples:
    """Each field has a row for each point."""

    points: Tensor
    normals: Tensor | None = None
    mixes: Tensor | None = None
    footprints: Tensor | None = None
    geometry: Mapping[str, Tensor] = field(default_factory=dict)  # which no control moves

    @property
    def widths(self) -> Tensor:
        return torch.zeros(len(self.points)) if self.footprints is None else self.footprints

    def taken(self, rows: Tensor | slice) -> "Samples":
        others = (x if x is None else x[rows] for x in (self.normals, self.mixes, self.footprints))
        normals, mixes, footprints = others
        geometry = {name: values[rows] for name, values in self.geometry.items()}
        return Samples(self.points[rows], normals, mixes, footprints, geometry)

    def within(self, needed: Collection[str], zoom: float) -> "Samples":
        """With the geometry that it lacks, as on an upright object without vertex colours.

        It gains `place`: the point and its footprint, in the mesh's units.
        """
        if not needed:
            return self
        zeros, zooms = (
            torch.zeros(len(self.points)),
            self.geometry.get("zoom", torch.tensor([zoom])),
        )
        place = torch.column_stack([self.points, self.widths]) / zooms[:, None]
        upward = zeros if self.normals is None else unit_normals(self.normals)[:, 1]
        usual = dict.fromkeys(needed, zeros) | {"upward": upward, "altitude": place[:, 1]}
        return replace(self, geometry=usual | {**self.geometry, "place": place})


def in_chunks(
    size: int, points: Any, normals: Any, mix: Any, footprint: Any, geometry: Mapping[str, Any]
) -> Iterator[tuple[slice, Samples]]:
    """The large arrays are converted a chunk at a time, so that memory stays bounded."""
    rows = as_rows(points, "points")
    normal_rows = None if normals is None else as_rows(normals, "normals")
    if normal_rows is not None and len(normal_rows) != len(rows):
        raise TexgenError(f"There are {len(rows)} points but {len(normal_rows)} normals.")
    mixes = None if mix is None else _for_each(mix, len(rows), "mix", "mixes")
    widths = _for_each(footprint, len(rows), "footprint", "footprints")
    if (widths < 0).any():
        raise TexgenError("A footprint is negative. Use the pixel's width, in the points' units.")
    footprints = widths if widths.any() else None
    for name in geometry:
        check_choice("geometry", name, GEOMETRY)
    given = {name: _for_each(x, len(rows), name, f"{name} values") for name, x in geometry.items()}
    if "zoom" in given and (given["zoom"] <= 0).any():
        raise TexgenError("A zoom is not positive. Use the photo widths in one unit of the mesh.")
    for start in range(0, len(rows), size):
        part = slice(start, start + size)
        at = _finite(rows[part], "points")
        facing = None if normal_rows is None else _finite(normal_rows[part], "normals")
        own_mixes, own_widths = (x if x is None else x[part] for x in (mixes, footprints))
        own = {name: values[part] for name, values in given.items()}
        yield part, Samples(at, facing, own_mixes, own_widths, own)


def as_rows(values: Any, what: str) -> Any:
    try:
        rows = values if isinstance(values, Tensor) else np.asarray(values)
    except ValueError as error:
        raise TexgenError(f"The {what} must have the shape (N, 3): {error}") from error
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise TexgenError(f"The {what} must have the shape (N, 3), not {tuple(rows.shape)}.")
    return rows


def _for_each(given: Any, count: int, what: str, plural: str) -> Tensor:
    values = _finite(given, plural)
    if values.shape not in ((), (count,)):
        raise TexgenError(f"The {what} must be a number or ({count},), not {tuple(values.shape)}.")
    return values.expand(count)


def _finite(rows: Any, what: str) -> Tensor:
    tensor = rows if isinstance(rows, Tensor) else torch.from_numpy(np.array(rows, np.float32))
    tensor = tensor.to("cpu", torch.float32)
    if not tensor.isfinite().all():
        raise TexgenError(f"The {what} include NaN or infinity. Remove those rows.")
    return tensor
