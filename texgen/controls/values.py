"""The controls. The panel, the flags and every wrapper's parameters are made from these fields."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from texgen.base.checks import check_choice, check_range
from texgen.base.errors import TexgenError

Triple = tuple[float, float, float]
Range = tuple[float, float]
ZERO, ONE = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)
FAR = 1000  # in photo widths: past it a float cannot resolve the finest octave
LEAST_STRETCH = 0.01
VERSION = 9  # the first model format that holds them all
# Every shader takes a seed and a scale of its own already, so these two are compiled in.
FIXED = ("seed", "scale")


class Control(NamedTuple):
    name: str
    default: Any
    meaning: str
    usual: Range  # what a slider spans
    allowed: Range

    @property
    def is_triple(self) -> bool:
        return isinstance(self.default, tuple)

    @property
    def type(self) -> str:
        """In a shader."""
        return "vec3" if self.is_triple else "float"

    def checked(self, value: Any) -> Any:
        """As the type of its default."""
        try:
            numbers = np.asarray(value)
        except ValueError:
            numbers = np.asarray(None)
        is_whole = isinstance(self.default, int)
        fits = numbers.dtype.kind in "iuf" and numbers.shape == np.shape(self.default)
        if not fits or (is_whole and numbers != numbers.round()):
            form = "three numbers" if self.is_triple else f"one {'whole ' * is_whole}number"
            raise TexgenError(f"The {self.name} {value!r} is invalid. Give {form}.")
        for number in numbers.ravel().tolist():
            check_range(self.name, number, *self.allowed)
        return tuple(map(float, numbers)) if self.is_triple else type(self.default)(numbers)


def _control(default: Any, usual: Range, allowed: Range, meaning: str) -> Any:
    return field(default=default, metadata={"meaning": meaning, "usual": usual, "allowed": allowed})


@dataclass(frozen=True)
class Controls:
    """The defaults change nothing. Axes are the texture's own, with y up. See docs/controls.md."""

    turn: Triple = _control(
        ZERO, (-180, 180), (-360, 360), "Turns the texture: degrees about x, then y, then z."
    )
    stretch: float = _control(1.0, (0.2, 5), (LEAST_STRETCH, 100), "Lengthens the grain.")
    shift: Triple = _control(
        ZERO, (-1, 1), (-FAR, FAR), "Moves the cut through the solid, in photo widths."
    )
    tint: Triple = _control(ONE, (0, 2), (0, 10), "Multiplies red, green and blue.")
    contrast: float = _control(1.0, (0, 3), (0, 10), "About the mean colour.")
    saturation: float = _control(1.0, (0, 3), (0, 10), "0 is grey.")
    roughen: float = _control(0.0, (-1, 1), (-1, 1), "Is added to the roughness.")
    bumps: float = _control(
        0.0, (-3, 3), (-100, 100), "Raises what is bright. Below 0, what is dark."
    )
    drift: Triple = _control(
        ZERO, (-0.1, 0.1), (-100, 100), "Moves the cut by this many photo widths a second."
    )
    time: float = _control(
        0.0, (0, 60), (-(10**6), 10**6), "The moment of the drift to show, in seconds."
    )
    spread: float = _control(
        0.0, (0, 10), (0, FAR), "How far apart the instances' pieces lie, in photo widths."
    )
    piece: int = _control(0, (0, 100), (0, 2**22), "The instance's number, for the spread.")
    seed: int = _control(0, (0, 100), (0, 2**32 - 1), "Picks another piece of the material.")
    scale: float = _control(1.0, (0.05, 50), (1e-6, 10**6), "Photo widths in one unit.")

    def __post_init__(self) -> None:
        for name, control in CONTROLS.items():
            object.__setattr__(self, name, control.checked(getattr(self, name)))

    @property
    def drifts(self) -> bool:
        return any(self.drift)

    @property
    def version(self) -> int:
        """The first model format that holds these values."""
        changes = self.changes()
        return VERSION if changes.keys() & FIXED else 8 if changes else 1

    @property
    def live(self) -> dict[str, Any]:
        """Those that a shader takes as parameters."""
        return {name: getattr(self, name) for name in LIVE_CONTROLS}

    def changed(self, /, **changes: Any) -> "Controls":
        for name in changes:
            check_choice("control", name, CONTROLS)
        return replace(self, **changes)

    def changes(self, before: "Controls | None" = None) -> dict[str, Any]:
        """The values that differ from those, or from the defaults."""
        others = vars(before or UNCHANGED)
        return {name: value for name, value in vars(self).items() if value != others[name]}


CONTROLS = {one.name: Control(one.name, one.default, **one.metadata) for one in fields(Controls)}
LIVE_CONTROLS = {name: control for name, control in CONTROLS.items() if name not in FIXED}
UNCHANGED = Controls()
