"""The controls. The panel, the flags and every wrapper's parameters are made from these fields."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from texgen.base.checks import check_choice, check_range
from texgen.base.errors import TexgenError
from texgen.controls.finishes import FINISHES
from texgen.controls.masks import MOST_LAYERS
from texgen.controls.swatches import Triple as Triple, written_replacements

Range = tuple[float, float]
ZERO, ONE = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)
FAR = 1000  # in photo widths: past it a float cannot resolve the finest octave
LEAST_STRETCH = 0.01
METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": 0.3048}
WIDTHS = (1e-4, 1e4)  # in metres
# Every shader takes a seed and a scale of its own already, so these two are compiled in.
FIXED = ("seed", "scale")
BLENDING = ("coverage", "softness")  # of each upper layer


class Control(NamedTuple):
    name: str
    default: Any
    meaning: str
    usual: Range = (0, 1)  # what a slider spans
    allowed: Range = (0, 1)
    version: int = 8  # the first model format that holds it
    read: Callable[[Any], str] | None = None  # for one that is text: its usual form

    @property
    def is_triple(self) -> bool:
        return isinstance(self.default, tuple)

    @property
    def type(self) -> str:
        """In a shader."""
        return "vec3" if self.is_triple else "float"

    def checked(self, value: Any) -> Any:
        """As the type of its default."""
        if self.read:
            return self.read(value)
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


def _control(default: Any, usual: Range, allowed: Range, meaning: str, version: int = 8) -> Any:
    details = {"meaning": meaning, "usual": usual, "allowed": allowed, "version": version}
    return field(default=default, metadata=details)


def _text(default: str, read: Callable[[Any], str], meaning: str, version: int = 10) -> Any:
    return field(default=default, metadata={"meaning": meaning, "read": read, "version": version})


def listed_numbers(given: Any) -> list[float]:
    """From a number, a sequence, or a text with commas. Raises TypeError or ValueError."""
    return np.array(given.split(",") if isinstance(given, str) else given, float).ravel().tolist()


def _shares(given: Any) -> str:
    """One for all the upper layers, or one for each."""
    if isinstance(given, str) and given == "auto":
        return given
    try:
        shares = listed_numbers(given)
        if not (0 < len(shares) < MOST_LAYERS and all(0 <= share <= 1 for share in shares)):
            raise ValueError
    except (TypeError, ValueError):
        raise TexgenError(
            f"Cannot read {given!r} as a coverage or a softness. "
            "Give a number from 0 to 1, or one for each upper layer, like 0.5,0.2."
        ) from None
    return ",".join(f"{share:g}" for share in shares)


def _finish(name: Any) -> str:
    check_choice("finish", name, ("auto", *FINISHES))
    return str(name)


def _metres(width: Any) -> float | None:
    if width == "none":
        return None
    if not (parts := re.fullmatch(rf"\s*(\d*\.?\d+)\s*({'|'.join(METRES)})\s*", str(width))):
        raise TexgenError(f"Cannot read the width {width!r}. Write it like 30cm, 2m or 12in.")
    check_range("width in metres", metres := float(parts[1]) * METRES[parts[2]], *WIDTHS)
    return metres


def _width(width: Any) -> str:
    return "".join(width.split()) if _metres(width) else "none"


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
    seed: int = _control(0, (0, 100), (0, 2**32 - 1), "Picks another piece of the material.", 9)
    scale: float = _control(1.0, (0.05, 50), (1e-6, 10**6), "Photo widths in one unit.", 9)
    finish: str = _text("auto", _finish, f"{', '.join(FINISHES)}, or auto for the photo's own.")
    recolour: str = _text(
        "none", written_replacements, "Replaces main colours by number, like 1=green,3=#ffd700."
    )
    width: str = _text("none", _width, "How wide the photo is, like 30cm, for true size.")
    coverage: str = _text("auto", _shares, "How much each upper layer covers, like 0.5,0.2.", 11)
    softness: str = _text("auto", _shares, "How far each upper layer's edge fades.", 11)

    def __post_init__(self) -> None:
        for name, control in CONTROLS.items():
            object.__setattr__(self, name, control.checked(getattr(self, name)))

    @property
    def is_plain(self) -> bool:
        """Whether it leaves each point and each layer's colour as they are."""
        return self.changes().keys() <= {*BLENDING}

    @property
    def drifts(self) -> bool:
        return any(self.drift)

    @property
    def version(self) -> int:
        """The first model format that holds these values."""
        return max((CONTROLS[name].version for name in self.changes()), default=1)

    @property
    def metres(self) -> float | None:
        """The photo's width, if it is known."""
        return _metres(self.width)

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
LIVE_CONTROLS = {name: x for name, x in CONTROLS.items() if not (name in FIXED or x.read)}
VERSION = max(control.version for control in CONTROLS.values())
UNCHANGED = Controls()
