"""Chooses how a seamless tile is scattered."""

import math

import numpy as np
import torch
from torch import Tensor

from texgen.base.notices import log
from texgen.images import as_rgb, top_level
from texgen.maps.stacks import Stack
from texgen.models.planes import Planes
from texgen.samplers.scattered import CHANNELS, SurfaceLayout, SurfaceSampler
from texgen.train.analysis.periods import first_joint, likeness, whole_periods
from texgen.train.analysis.planes import GRAINS
from texgen.train.analysis.spectrum import find_grain, grain_stretch
from texgen.train.appearance.priors import Prior
from texgen.train.appearance.relief import with_estimated_maps
from texgen.train.photos.exemplar import as_image, reduced_size
from texgen.train.photos.framing import DEFAULT_RESOLUTION
from texgen.train.photos.materials import ASSUMED_SLOPE
from texgen.train.tiling.seams.crops import balanced

SPACING = 0.42  # between the pieces' centres, as a share of the tile's side
LONGEST = 3.0  # a piece's length along the grain, over its width
GRAIN_PERIOD = 12  # texels


def scattered(
    tile: Stack, texels: int, grain: str = "auto", prior: Prior | None = None
) -> SurfaceSampler:
    """`texels` are in one unit. With a `prior`, a colour map that is alone gets others."""
    tile, (height, width) = _in_form(tile), tile.size
    size = reduced_size((width, height), DEFAULT_RESOLUTION, 1)[::-1]
    seen = tile.at_size(size)
    features, cells = balanced(seen, tile.channels), texels / (SPACING * math.sqrt(height * width))
    tile = with_estimated_maps(tile, prior) if prior and len(tile.maps) == 1 else tile
    if not (shifts := whole_periods(features)):
        planes = GRAINS[grain] or find_grain(seen[:3])
        stretch = min(max(grain_stretch(seen[:3], planes, GRAIN_PERIOD), 1), LONGEST)
        # By whole texels, which a filter does not blur.
        layout = SurfaceLayout(texels, _grid(cells, planes, stretch), (width, height, 0), 0.0)
        return SurfaceSampler.of(tile, layout)
    log.info("Found a regular pattern, so the pieces are shifted by whole periods.")
    courses: tuple[float, ...] = ()
    for axis in (0, 1):
        if shifts[1 - axis] == size[axis]:  # it is free along its rows
            joint = first_joint(features, 2 - axis, shifts[axis])
            courses = (axis, shifts[axis] * tile.repeats(texels)[axis], round(joint, 3))
    alike, grid = round(likeness(seen[:3], shifts), 3), _grid(cells, Planes(), 1)
    return SurfaceSampler.of(tile, SurfaceLayout(texels, grid, tuple(shifts), alike, courses))


def _grid(cells: float, planes: Planes, stretch: float) -> tuple[float, ...]:
    """Of about `cells` in a unit, stretched along the grain so that fewer lines break."""
    cos, sin = math.cos(planes.grain_radians), math.sin(planes.grain_radians)
    along = torch.tensor([[cos, sin], [-sin * stretch, cos * stretch]]) / stretch**0.5
    grid = torch.tensor([[1, -(3**-0.5)], [0, 2 * 3**-0.5]]) @ along * cells
    return tuple(grid.flatten().tolist())


def _in_form(tile: Stack) -> Stack:
    """The maps that a surface holds, in its order, with its channels and with green up."""
    maps = {n: as_rgb(tile.maps[n])[..., :count] for n, count in CHANNELS.items() if n in tile.maps}
    if "normal" in maps and tile.convention == "directx":
        maps["normal"] = maps["normal"].copy()
        maps["normal"][..., 1] = top_level(maps["normal"]) - maps["normal"][..., 1]
    if "height" in maps and "normal" not in maps:
        maps["normal"] = _normals(tile.values("height")[0])
    return Stack(maps)


def _normals(height: Tensor) -> np.ndarray:
    slopes = torch.stack(
        [height.roll(s, dim) - height.roll(-s, dim) for s, dim in ((1, 1), (-1, 0))]
    )
    slopes *= ASSUMED_SLOPE / (slopes.square().sum(0).mean().sqrt() + 1e-6)
    unit = torch.nn.functional.normalize(torch.cat([slopes, torch.ones_like(slopes[:1])]), dim=0)
    return np.array(as_image((unit + 1) / 2))
