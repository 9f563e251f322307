"""Which cuts through a solid were trained to look like the exemplar."""

import math
from dataclasses import dataclass

from texgen.options.choices import TURNS

# With the first model format that has each.
FAMILIES = {"any": 1, "grain": 1, "walls": 1, "axes": 2, "grain axes": 2, "views": 2, "layers": 5}
# The axes that run right and up on the plane facing each axis.
AXES = {"x": (2, 1), "y": (0, 2), "z": (0, 1)}
Frame = list[list[int]]


@dataclass(frozen=True)
class Planes:
    """Every family but `views` includes the xy plane, with x to the right and y up.

    `any` is every plane, `grain` those that contain the grain, `walls` those that face x or z.
    `layers` cross, at a slant or squarely, the sheets whose edges are the grain.
    `axes` face x, y or z, and `grain axes` are the xy plane and its quarter turn about the grain.
    `views` are listed: each is the axis that it faces, and the photo's anticlockwise turn on it.
    """

    family: str = "any"
    grain_degrees: float = 0.0  # in the xy plane, from x towards y
    views: tuple[tuple[str, int], ...] = ()

    def __post_init__(self) -> None:
        known = all(axis in AXES and turn in TURNS for axis, turn in self.views)
        known = known and math.isfinite(self.grain_degrees)
        if self.family not in FAMILIES or not known or bool(self.views) != (self.family == "views"):
            raise ValueError("its planes are invalid")

    @property
    def version(self) -> int:
        """The first model format that has this family."""
        return FAMILIES[self.family]

    @property
    def frames(self) -> list[Frame]:
        """The photo's right and up in each view, or else in the xy plane."""
        return [_frame(*view) for view in self.views or [("z", 0)]]

    @property
    def grain_radians(self) -> float:
        return math.radians(self.grain_degrees)

    @property
    def grained(self) -> bool:
        return self.family in ("grain", "grain axes")

    @property
    def directed(self) -> bool:
        return self.grained or self.family == "layers"

    def __str__(self) -> str:
        if self.views:
            views = (axis + f" (turned {turn} degrees)" * bool(turn) for axis, turn in self.views)
            return f"planes facing {' or '.join(views)}"
        if self.directed:
            axis = {0: "x", 90: "y"}.get(round(self.grain_degrees))
            direction = axis or f"{self.grain_degrees:.0f} degrees from x"
            if self.family == "layers":
                return f"planes across the layers (which run along {direction})"
            planes = "planes" if self.family == "grain" else "two planes"
            return f"{planes} along the grain ({direction})"
        names = {"walls": "planes facing x or z", "axes": "planes facing x, y or z"}
        return names.get(self.family, "any plane")


def _frame(axis: str, turn: int) -> Frame:
    right, up = ([int(index == own) for index in range(3)] for own in AXES[axis])
    for _ in range(turn // 90):
        right, up = up, [-part for part in right]
    return [right, up]
