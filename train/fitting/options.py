"""What a user may choose about a run of `train`. Its docstring describes them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from texgen.base.checks import check_choice
from texgen.base.choices import STRUCTURES
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.models.planes import AXES, TURNS
from texgen.train.analysis.planes import GRAINS
from texgen.train.photos.exemplar import check_resolution
from texgen.train.photos.framing import DEFAULT_RESOLUTION, MIN_SIDE, Framing
from texgen.train.runtime.options import RunOptions


@dataclass(frozen=True)
class LossOptions:
    weights: PathLike | None = None
    features: str | None = None
    alpha: float | None = None
    beta: float | None = None

    def allow(self, *names: str) -> None:
        """Refuses those that the method does not take."""
        if {name for name, x in vars(self).items() if x is not None} - {"weights", *names}:
            raise TexgenError(
                "--features is for --method henzler, or conv's paper preset; "
                "--alpha and --beta are for gramgan."
            )


@dataclass(frozen=True)
class ViewOptions:
    """For `conv`. Unless `axes` is given, the grain decides."""

    axes: str | None = None
    axis_photos: Mapping[str, PathLike] | None = None
    turns: Mapping[str, int] | None = None
    match_histograms: bool = False
    search_turns: bool = False

    def __post_init__(self) -> None:
        photos, turns = self.axis_photos or {}, self.turns or {}
        if self.axes is not None and not 0 < len(self.axes) == len(set(self.axes) & set(AXES)):
            raise TexgenError(f"Cannot read the axes {self.axes!r}. Write them like xyz, xz or z.")
        for axis in (*photos, *turns):
            if axis not in list(self.axes or AXES):
                raise TexgenError(
                    f"The axis {axis!r} is not trained. Use one of {', '.join(self.axes or AXES)}."
                )
        if not set(turns.values()) <= set(TURNS):
            raise TexgenError("A turn must be 0, 90, 180 or 270 degrees.")
        if self.match_histograms and not photos:
            raise TexgenError("--match-histograms needs a second photo. Add an --axis-photo.")


@dataclass(frozen=True)
class Options:
    run: RunOptions
    framing: Framing
    loss: LossOptions
    views: ViewOptions
    method: str = "auto"
    preset: str = "default"
    grain: str = "auto"
    dims: int = 3
    structure: str = "auto"

    def __post_init__(self) -> None:
        check_resolution(self.framing.resolution, MIN_SIDE)
        check_choice("grain", self.grain, GRAINS)
        check_choice("number of dims", self.dims, (2, 3))
        check_choice("structure", self.structure, STRUCTURES)
        if self.structure != "auto" and self.method not in ("auto", "fast"):
            raise TexgenError("--structure is for --method fast. Leave one of them out.")
        if self.structure in ("wood", "wood+knots") and self.grain == "none":
            raise TexgenError("Wood needs a grain. Leave out --grain none, or use x or y.")
        if self.structure == "pattern" and self.grain != "auto":
            raise TexgenError("A pattern follows its own rows. Leave out --grain.")

    @property
    def needs_fast(self) -> bool:
        """Whether one of them means nothing to `surface`."""
        is_usual = (self.preset, self.structure, self.dims) == ("default", "auto", 3)
        return not is_usual or bool(self.run.length or self.loss.weights)

    @property
    def record(self) -> dict[str, Any]:
        """All that shapes the result. `options` has the rarer ones, unless at their defaults."""
        weights, photos = self.loss.weights, self.views.axis_photos or {}
        chosen = vars(self.loss) | vars(self.views) | {"resolution": self.framing.resolution}
        chosen |= {"grain": self.grain, "dims": self.dims, "structure": self.structure}
        chosen |= {"weights": weights and Path(weights).name}
        chosen |= {"axis_photos": {axis: Path(photos[axis]).name for axis in sorted(photos)}}
        usual = {"resolution": DEFAULT_RESOLUTION, "dims": 3, "grain": "auto", "structure": "auto"}
        given = {name: x for name, x in chosen.items() if x or (x == 0 and x is not False)}
        listed = [f"{name}={x}" for name, x in given.items() if x != usual.get(name)]
        asked = {"crop": self.framing.record.get("crop"), "flatten": self.framing.flatten}
        listed += [f"{name}={x}" for name, x in asked.items() if x is not None]
        listed += ["method=auto"] * (self.method == "auto")
        record = {"method": self.method, "preset": self.preset, "seed": self.run.seed}
        return record | {"options": self.run.length + listed}

    @classmethod
    def of(cls, **keywords: Any) -> "Options":
        """From keywords of `train`, each of which is a field here or of one of the groups."""
        groups: list[Any] = []
        keywords.setdefault("flatten", None)
        for kind in (RunOptions, Framing, LossOptions, ViewOptions):
            names = {field.name for field in fields(kind)} & keywords.keys()
            groups.append(kind(**{name: keywords.pop(name) for name in names}))
        return cls(*groups, **keywords)
