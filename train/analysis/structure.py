"""Chooses the cuts that should look like a photo."""

from dataclasses import dataclass, replace

from torch import Tensor

from texgen.base.notices import log
from texgen.models.planes import Planes
from texgen.train.analysis.lattice import Lattice, find_lattice
from texgen.train.analysis.spectrum import find_grain

GRAINS = {"auto": None, "none": Planes(), "x": Planes("grain", 0.0), "y": Planes("grain", 90.0)}


@dataclass(frozen=True)
class Structure:
    planes: Planes
    dims: int = 3
    lattice: Lattice | None = None


def find_structure(exemplar: Tensor, method: str, grain: str, dims: int) -> Structure:
    """Only the `fast` method gets a lattice, to learn a regular pattern."""
    if method == "fast" and GRAINS[grain] is None and (lattice := find_lattice(exemplar)):
        advice = " For curved or slanted surfaces, train it with --dims 2." if dims == 3 else ""
        log.info(f"Found a regular pattern.{advice}")
        return Structure(Planes("walls"), dims, lattice)
    return Structure(find_planes(exemplar, method, grain, dims), dims)


def find_planes(exemplar: Tensor, method: str, grain: str, dims: int) -> Planes:
    planes = planes_of(method, GRAINS[grain] or find_grain(exemplar))
    if GRAINS[grain] is None and method != "fast" and find_lattice(exemplar):
        log.info("Found a regular pattern, which only `texgen train --method fast` can learn.")
    if GRAINS[grain] is None and dims == 3 and method != "conv":
        log.info(f"Training on {planes}.")
    return planes


def planes_of(method: str, planes: Planes) -> Planes:
    """Henzler et al. cut along the axes alone."""
    if method != "henzler":
        return planes
    return replace(planes, family="grain axes" if planes.grained else "axes")
