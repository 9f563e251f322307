"""The surface behind a normal map, and which way its red and green point."""

import math
from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from texgen.base.archives import File
from texgen.base.notices import log
from texgen.images import Map, as_rgb
from texgen.maps.normals import SURE_CORRELATION, correlation, curl
from texgen.maps.stacks import Stack

STEEPEST = 0.25  # the least z of a normal: flatter ones are mostly noise, and would dominate
# Slopes add up to drifts, so swells longer than this share of the photo are damped.
LONGEST_SWELL = 0.5
STUDIED = np.s_[:1024, :1024]
# Maps that are light where the surface is high, and the correlation of slopes that proves an axis
# inverted. Colour needs far more, since DirectX maps are common and so are pale hollows.
GUIDES = {"height": 0.3, "ao": 0.3, "albedo": 0.7}
GROOVED_SKEW = -0.5  # of the heights, where narrow joints cut a level surface


def slopes_of(stack: Stack) -> Tensor:
    """(2, H, W): rightwards and downwards."""
    x, y, z = stack.values("normal")[:3] * 2 - 1
    slopes = torch.stack([-x, y if stack.convention == "opengl" else -y]) / z.clamp(min=STEEPEST)
    return slopes - slopes.mean((1, 2), keepdim=True)


def integrated(slopes: Tensor) -> Tensor:
    """The (H, W) height, in texels, whose slopes are nearest to these.

    Frankot and Chellappa's solution, mirrored so that the photo need not tile.
    """
    height, width = slopes.shape[1:]
    right, down = slopes
    right, down = torch.cat([right, -right.flip(1)], 1), torch.cat([down, down.flip(1)], 1)
    right, down = torch.cat([right, right.flip(0)]), torch.cat([down, -down.flip(0)])
    fy = torch.fft.fftfreq(2 * height)[:, None] * math.tau
    fx = torch.fft.rfftfreq(2 * width) * math.tau
    damping = (math.tau / (LONGEST_SWELL * min(height, width))) ** 2 / 4
    divergence = 1j * (fx * torch.fft.rfft2(right) + fy * torch.fft.rfft2(down))
    return torch.fft.irfft2(-divergence / (fx**2 + fy**2 + damping))[:height, :width]


def oriented(maps: Mapping[str, Map], stated: str | None, file: File) -> tuple[Map, str]:
    """The normals with red to the right, and their convention. `stated` is their name's.

    A curl shows that one axis is inverted, but not which: bumps with green inverted look just like
    dents with red inverted. The other maps may tell.
    """
    normals, convention = maps["normal"], stated or "opengl"
    green = 1 if convention == "opengl" else -1
    if curl(normals) * green < SURE_CORRELATION:
        return normals, convention
    guide, leaning = _evidence(maps, green)
    if leaning < -GUIDES[guide] and not (guide == "albedo" and _is_grooved(normals, green)):
        log.info(f"{file} has its red inverted, as the {guide} map shows. That is undone.")
        return np.dstack([~normals[..., :1], normals[..., 1:]]), convention
    if stated:
        log.warning(
            f"Warning: {file} has red or green the other way than its name says. It is read by "
            "its name. If bumps look wrong, rename it, or invert its red."
        )
    elif leaning < SURE_CORRELATION:
        log.warning(
            f"Warning: {file} is either DirectX's or has its red inverted, and the other maps do "
            "not tell which. If bumps come out as dents, invert its red, or add a height map."
        )
    return normals, stated or "directx"


def _evidence(maps: Mapping[str, Map], green: int) -> tuple[str, float]:
    """The best guide, and from 1 if its slopes say that green is inverted, to -1 for red."""
    x, y = (maps["normal"][STUDIED][..., channel].astype(np.float32) for channel in (0, 1))
    found = "albedo", 0.0
    for name in filter(maps.__contains__, GUIDES):
        down, right = np.gradient(as_rgb(maps[name][STUDIED]).mean(2, dtype=np.float32))
        found = name, (correlation(x, -right) - green * correlation(y, down)) / 2
        if abs(found[1]) > GUIDES[name]:
            break
    return found


def _is_grooved(normals: Map, green: int) -> bool:
    """With green taken as inverted. Pale grooves are mortar, and no sign of an inverted red."""
    stack = Stack({"normal": normals[STUDIED]}, "directx" if green > 0 else "opengl")
    height = integrated(slopes_of(stack))
    return float((((height - height.mean()) / height.std()) ** 3).mean()) < GROOVED_SKEW
