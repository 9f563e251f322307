"""Users' arrays of points and what goes with them: checked, and cut into chunks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from texgen.base.errors import TexgenError


@dataclass(frozen=True)
class Samples:
    """Each field has a row for each point."""

    points: Tensor
    normals: Tensor | None = None
    mixes: Tensor | None = None
    footprints: Tensor | None = None


def in_chunks(
    size: int, points: Any, normals: Any, mix: Any, footprint: Any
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
    for start in range(0, len(rows), size):
        part = slice(start, start + size)
        at = _finite(rows[part], "points")
        facing = None if normal_rows is None else _finite(normal_rows[part], "normals")
        yield part, Samples(at, facing, *(x if x is None else x[part] for x in (mixes, footprints)))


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
