"""Chooses the cuts that should look like a photo."""

from collections.abc import Callable
from dataclasses import replace

from torch import Tensor

from texgen.models.planes import Planes
from texgen.train.analysis.lattice import Lattice, find_lattice
from texgen.train.analysis.spectrum import find_grain

GRAINS = {"auto": None, "none": Planes(), "x": Planes("grain", 0.0), "y": Planes("grain", 90.0)}


def find_structure(
    exemplar: Tensor, method: str, grain: str, dims: int, on_notice: Callable[[str], None]
) -> tuple[Planes, Lattice | None]:
    """Only the `fast` method gets a lattice, to learn a regular pattern."""
    if method == "fast" and GRAINS[grain] is None and (lattice := find_lattice(exemplar)):
        advice = " For curved or slanted surfaces, train it with --dims 2." if dims == 3 else ""
        on_notice(f"Found a regular pattern.{advice}")
        return Planes("walls"), lattice
    return find_planes(exemplar, method, grain, dims, on_notice), None


def find_planes(
    exemplar: Tensor, method: str, grain: str, dims: int, on_notice: Callable[[str], None]
) -> Planes:
    planes = planes_of(method, GRAINS[grain] or find_grain(exemplar))
    if GRAINS[grain] is None and method != "fast" and find_lattice(exemplar):
        on_notice("Found a regular pattern, which only `texgen train --method fast` can learn.")
    if GRAINS[grain] is None and dims == 3 and method != "conv":
        on_notice(f"Training on {planes}.")
    return planes


def planes_of(method: str, planes: Planes) -> Planes:
    """Henzler et al. cut along the axes alone."""
    if method != "henzler":
        return planes
    return replace(planes, family="grain axes" if planes.grained else "axes")
