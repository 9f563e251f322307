"""Which cuts through a solid were trained to look like the exemplar."""

import math
from dataclasses import dataclass

FAMILIES = ("any", "grain", "walls", "axes", "grain axes")


@dataclass(frozen=True)
class Planes:
    """Every family includes the xy plane, with x to the right and y up.

    `any` is every plane, `grain` those that contain the grain, `walls` those that face x or z.
    `axes` face x, y or z, and `grain axes` are the xy plane and its quarter turn about the grain.
    """

    family: str = "any"
    grain_degrees: float = 0.0  # in the xy plane, from x towards y

    @property
    def grain_radians(self) -> float:
        return math.radians(self.grain_degrees)

    @property
    def grained(self) -> bool:
        return self.family in ("grain", "grain axes")

    def __str__(self) -> str:
        if self.grained:
            axis = {0: "x", 90: "y"}.get(round(self.grain_degrees))
            planes = "planes" if self.family == "grain" else "two planes"
            return (
                f"{planes} along the grain ({axis or f'{self.grain_degrees:.0f} degrees from x'})"
            )
        names = {"walls": "planes facing x or z", "axes": "planes facing x, y or z"}
        return names.get(self.family, "any plane")
