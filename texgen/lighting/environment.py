"""An environment, ready to shade with."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from PIL import Image

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.controls.finishes import COAT_ROUGHNESS
from texgen.images.decoding import stated_size
from texgen.images.reading import read_radiance
from texgen.lighting import panorama, prefiltering
from texgen.lighting.panorama import LUMINANCE, Floats
from texgen.lighting.presets import PRESETS

WIDTH = 512
BRIGHTNESS = 0.7  # the mean luminance, at which a lit face shows about its own colour
# Shadows come from this many directions. Each group of them covers all the light by itself.
GROUPS, GROUP_SIZE = 16, 8
SHADOW_SIDE = 256  # of each direction's map, in texels
GROUND_SIDE = 160
SHADOW_RADII, GROUND_RADII = 1.02, 2.4  # how far the maps and the ground reach, in the mesh's radii
BACKGROUND = "#73767c"
SUFFIXES = (".hdr", ".exr")
FOR_SHADERS = {
    "coat_roughness": COAT_ROUGHNESS,
    "groups": GROUPS,
    "group_size": GROUP_SIZE,
    "shadow_side": SHADOW_SIDE,
    "levels": prefiltering.LEVELS,
    "table_side": prefiltering.TABLE_SIDE,
}


@dataclass(frozen=True, eq=False)
class Environment:
    name: str
    light: Floats  # a panorama that is `WIDTH` wide

    @cached_property
    def textures(self) -> dict[str, list[Floats]]:
        """Each one's mipmaps, by its uniform in shaders/light/. All fit half floats."""
        light = (self.light * (BRIGHTNESS / panorama.mean_luminance(self.light))).clip(0, 65000)
        table = prefiltering.reflectance_table()
        return {
            "lightRadiance": prefiltering.mipmaps(light),
            "lightIrradiance": [prefiltering.blurred(light, 1, prefiltering.IRRADIANCE_WIDTH)],
            "lightTable": [np.dstack([table, 0 * table[..., 0]])],
            "lightLamps": [np.hstack(_lamps(light)).swapaxes(0, 1)],
        }


def open_environment(path_or_name: PathLike = "studio") -> Environment:
    """An existing file wins over a preset of the same name."""
    name = str(path_or_name)
    if name in PRESETS and not Path(name).is_file():
        return _preset(name)
    if Path(name).suffix.lower() not in SUFFIXES:
        raise TexgenError(f"{name} is no environment. Use {', '.join(PRESETS)}, or a .hdr or .exr.")
    light = read_radiance(name)
    if not is_panorama(light.shape[1::-1]):
        raise TexgenError(f"{name} is no panorama. Use one that is twice as wide as it is high.")
    planes = (Image.fromarray(plane) for plane in np.moveaxis(light, 2, 0))
    size = WIDTH, WIDTH // 2
    light = np.dstack([np.asarray(x.resize(size, Image.Resampling.BOX)) for x in planes])
    if not light.any():
        raise TexgenError(f"{name} is black all over. Use another environment.")
    return Environment(name, light)


def names_environment(path: PathLike) -> bool:
    """An EXR may be a photo too. An environment is twice as wide as it is high."""
    suffix = Path(path).suffix.lower()
    return suffix == ".hdr" or (suffix == ".exr" and is_panorama(stated_size(Path(path))))


def is_panorama(size: tuple[int, ...]) -> bool:
    return abs(size[0] - 2 * size[1]) <= 2 and size[1] > 0


@cache
def _preset(name: str) -> Environment:
    return Environment(name, PRESETS[name](panorama.directions(WIDTH)))


def _lamps(light: Floats) -> tuple[Floats, Floats]:
    """Directions with equal shares of the light, and their colours: (GROUPS, GROUP_SIZE, 3).

    By Debevec, "A Median Cut Algorithm for Light Probe Sampling", on the sphere itself.
    """
    weighted = (light * panorama.solid_angles(WIDTH)[..., None]).reshape(-1, 3)
    rays, energy = panorama.directions(WIDTH).reshape(-1, 3), weighted @ LUMINANCE
    # Equal parts of the light, so that one bright texel can be split too.
    count = GROUPS * GROUP_SIZE
    shares = (np.arange(64 * count) + 0.5) / (64 * count) * energy.sum()
    cells = np.searchsorted(energy.cumsum(), shares)[None]
    while len(cells) < count:
        points = rays[cells]
        along = np.take_along_axis(points, points.var(1).argmax(1)[:, None, None], 2)[..., 0]
        cells = np.take_along_axis(cells, along.argsort(1), 1).reshape(2 * len(cells), -1)
    middles = rays[cells].mean(1)
    middles /= np.linalg.norm(middles, axis=1, keepdims=True).clip(1e-9)
    colours = (weighted[cells] / energy[cells][..., None]).mean(1)
    # A group takes one from each eighth of the tree, and successive groups take distant ones.
    order = [int(f"{group:04b}"[::-1], 2) for group in range(GROUPS)]
    lamps, colours = (x.reshape(GROUP_SIZE, GROUPS, 3).swapaxes(0, 1) for x in (middles, colours))
    return lamps[order], colours[order]
