"""How a surface was worked or coated. Mirrored in shaders/controls."""

from typing import NamedTuple

COAT_ROUGHNESS = 0.06
ANISOTROPY = 0.6  # what stands in for a full sheen, in an engine


class Finish(NamedTuple):
    """The defaults change nothing."""

    roughness: float = 0.0
    evenness: float = 0.0  # the share of that roughness, against the material's own
    relief: float = 1.0  # the share of the slopes that is left
    darkening: float = 0.0  # is added to the power of the colour
    coat: float = 0.0
    sheen: float = 0.0  # of fibres, in a material that has them
    depth: float = 0.0  # the share of the colour that comes from under a translucent surface
    occlusion: float = 0.0  # the light that the lowest points lose


FINISHES = {
    "raw": Finish(occlusion=1.0),
    "sanded": Finish(0.7, 0.7, 0.4, sheen=0.15, occlusion=0.3),
    "oiled": Finish(0.42, 0.8, 0.5, 0.2, sheen=0.7, occlusion=0.3),
    "varnished": Finish(0.55, 0.9, 0.2, 0.3, coat=1.0, sheen=1.0, depth=0.35),
    "honed": Finish(0.4, 1.0, 0.0, 0.08, sheen=0.3),
    "polished": Finish(0.07, 1.0, 0.0, 0.25, sheen=1.0, depth=0.35),
    "wet": Finish(0.14, 0.9, 0.9, 0.45, sheen=0.6, depth=0.25, occlusion=1.0),
}
