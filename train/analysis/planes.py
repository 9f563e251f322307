"""Chooses the cuts that should look like a photo, for the methods that build in no structure."""

from dataclasses import replace

from torch import Tensor

from texgen.base.notices import log
from texgen.models.planes import Planes
from texgen.train.analysis.lattice import find_lattice
from texgen.train.analysis.spectrum import SNAP, find_grain

GRAINS = {"auto": None, "none": Planes(), "x": Planes("grain", 0.0), "y": Planes("grain", 90.0)}
# In place of SNAP. A critic could tell the photo from level slices by its tilt alone.
SNAPS = {"gramgan": 1.0}


def find_planes(exemplar: Tensor, method: str, grain: str, dims: int) -> Planes:
    planes = planes_of(method, GRAINS[grain] or find_grain(exemplar, snap=SNAPS.get(method, SNAP)))
    if GRAINS[grain] is None and find_lattice(exemplar):
        log.info("Found a regular pattern, which only `texgen train --method fast` can learn.")
    if GRAINS[grain] is None and dims == 3 and method != "conv":
        log.info(f"Training on {planes}.")
    return planes


def planes_of(method: str, planes: Planes) -> Planes:
    """Henzler et al. cut along the axes alone."""
    if method != "henzler":
        return planes
    return replace(planes, family="grain axes" if planes.grained else "axes")
