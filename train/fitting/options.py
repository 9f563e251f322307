"""What a user may choose about a run of `train`. Its docstring describes them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from texgen.base.files import PathLike
from texgen.train.conv.views import ViewOptions
from texgen.train.photos.exemplar import DEFAULT_RESOLUTION, check_resolution
from texgen.train.photos.framing import MIN_SIDE, Crop, Framing


@dataclass(frozen=True)
class Options:
    method: str = "fast"
    preset: str = "default"
    steps: int | None = None
    seconds: float | None = None
    seed: int = 0
    grain: str = "auto"
    dims: int = 3
    resolution: int = DEFAULT_RESOLUTION
    crop: Crop = None
    flatten: bool = False
    device: str = "auto"
    weights: PathLike | None = None
    features: str | None = None
    alpha: float | None = None
    beta: float | None = None
    axes: str | None = None
    axis_photos: Mapping[str, PathLike] | None = None
    turns: Mapping[str, int] | None = None
    match_histograms: bool = False
    search_turns: bool = False
    force: bool = False

    def __post_init__(self) -> None:
        check_resolution(self.resolution, MIN_SIDE)
        Framing(self.crop)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

    @property
    def framing(self) -> Framing:
        return Framing(self.crop, self.flatten)

    @property
    def views(self) -> ViewOptions:
        photos, turns = self.axis_photos or {}, self.turns or {}
        return ViewOptions(self.axes, photos, turns, self.match_histograms, self.search_turns)
