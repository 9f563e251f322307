"""Which cuts through a solid were trained to look like the exemplar."""

import math
from dataclasses import dataclass

FAMILIES = ("any", "grain", "walls")


@dataclass(frozen=True)
class Planes:
    """Every family includes the xy plane, with x to the right and y up.

    `any` is every plane, `grain` those that contain the grain, `walls` those that face x or z.
    """

    family: str = "any"
    grain_degrees: float = 0.0  # in the xy plane, from x towards y

    @property
    def grain_radians(self) -> float:
        return math.radians(self.grain_degrees)

    def __str__(self) -> str:
        if self.family == "grain":
            axis = {0: "x", 90: "y"}.get(round(self.grain_degrees))
            return f"planes along the grain ({axis or f'{self.grain_degrees:.0f} degrees from x'})"
        return "planes facing x or z" if self.family == "walls" else "any plane"
