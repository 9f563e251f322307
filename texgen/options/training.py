"""The options of the jobs that learn from photos."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from texgen.base.checks import check_choice, check_positive, check_range, check_seed
from texgen.base.errors import TexgenError
from texgen.base.notices import ignore
from texgen.controls.finishes import FINISHES
from texgen.controls.values import CONTROLS, Controls
from texgen.images.cropping import Crop, check_crop, parse_crop, written
from texgen.options.choices import GRAINS, METHODS, STRUCTURES, TURNS
from texgen.options.flags import Written, by_key

DEFAULT_RESOLUTION = 512
MOST_TILES = 64
CropFlag = Annotated[
    str | None,
    Option(help="LEFT,TOP,WIDTH,HEIGHT in pixels, or a share such as 0.6 to keep the middle."),
]
Force = Annotated[bool, Option("--force", help="Replace files that would be spared.")]
Flatten = Annotated[bool, Option("--flatten", help="Even out the photo's light.")]
Grain = Annotated[str, Option(help="The grain's direction: auto, none, x or y.")]
Weights = Annotated[Path | None, Option(help="The feature network's weights, if not downloaded.")]


@dataclass(frozen=True, kw_only=True)
class PhotoOptions:
    resolution: Annotated[int, Option(help="Larger photos are reduced to this.")] = (
        DEFAULT_RESOLUTION
    )
    crop: Annotated[Crop, Written(CropFlag, parse_crop, lambda crop: written(crop) or None)] = None
    flatten: Flatten = False
    force: Force = False


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    steps: Annotated[int | None, Option(help="Train for this many steps, repeatably.")] = None
    seconds: Annotated[float | None, Option("--time", help="Train for this many seconds.")] = None
    seed: Annotated[int, Option(help="Seeds all that is random.")] = 0
    force: Force = False
    on_progress: Callable[[Any], None] = ignore  # gets a `Progress` after each step
    on_model: Callable[[Any], None] | None = None  # gets the `Model` so far, every second or so

    def __post_init__(self) -> None:
        if self.steps is not None and self.seconds is not None:
            raise TexgenError(
                "Both a number of steps and a time were given. Use --steps or --time."
            )
        for flag, value in (("--steps", self.steps), ("--time", self.seconds)):
            if value is not None:
                check_positive(flag, value)
        object.__setattr__(self, "seed", check_seed(self.seed))

    @property
    def length(self) -> list[str]:
        """What was asked for, as a training record's `options` list it."""
        steps, seconds = self.steps, self.seconds
        return [f"steps={steps}"] if steps else [f"seconds={seconds:g}"] if seconds else []

    def refuse_length(self, method: str) -> None:
        """For a method that is done in one step."""
        if self.length not in ([], ["steps=1"]):
            raise TexgenError(f"{method} trains nothing. Leave out --steps and --time.")


@dataclass(frozen=True, kw_only=True)
class DistillOptions(RunOptions):
    preset: Annotated[str, Option(help="The new size: tiny, default or high.")] = "default"


@dataclass(frozen=True, kw_only=True)
class FitOptions(PhotoOptions, RunOptions):
    device: Annotated[str, Option(help="auto, cpu, cuda or mps.")] = "auto"
    weights: Weights = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_crop(self.crop)


@dataclass(frozen=True, kw_only=True)
class AdaptOptions(FitOptions):
    grain: Grain = "auto"


@dataclass(frozen=True, kw_only=True)
class StackOptions(FitOptions):
    normal: Annotated[Path | None, Option(help="A normal map, OpenGL or DirectX.")] = None
    roughness: Annotated[
        Path | None, Option(help="A roughness map: a file. FILE:g is its green.")
    ] = None
    height: Annotated[Path | None, Option(help="A height map.")] = None
    maps: Annotated[
        Mapping[str, Path] | None,
        by_key("--map", "NAME=FILE", "ao=occlusion.png", Path, "Any map, such as gloss=FILE:a."),
    ] = None

    @property
    def given_maps(self) -> dict[str, Path]:
        maps = dict(self.maps or {})
        for name in ("normal", "roughness", "height"):
            if (path := getattr(self, name)) and maps.setdefault(name, path) != path:
                raise TexgenError(f"--{name} and --map both give the {name} map. Leave one out.")
        return maps


@dataclass(frozen=True, kw_only=True)
class TileOptions(StackOptions):
    count: Annotated[int, Option(help="Different tiles. The second goes into OUTPUT/2.")] = 1
    preset: Annotated[
        str, Option(help="default joins the photo's own sides. small and paper train a GAN.")
    ] = "default"
    features: Annotated[
        str | None, Option(help="For a GAN: vgg19, vgg16 or resnet18. [default: the preset's]")
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("count", self.count, 1, MOST_TILES)


@dataclass(frozen=True, kw_only=True)
class MethodOptions(FitOptions):
    method: Annotated[str, Option(help="henzler or gramgan.")] = "henzler"
    preset: Annotated[str, Option(help="default or paper.")] = "default"
    dims: Annotated[int, Option(help="3 for a solid, 2 for a triplanar surface.")] = 3
    features: Annotated[
        str | None, Option(help="For henzler, and conv's paper preset: vgg19, vgg16 or resnet18.")
    ] = None
    alpha: Annotated[float | None, Option(help="For gramgan: the critic's weight.")] = None
    beta: Annotated[float | None, Option(help="For gramgan: the Gram loss's weight.")] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("number of dims", self.dims, (2, 3))

    def allow_loss(self, *names: str) -> None:
        """Refuses the options of the loss that the method does not take."""
        if any(getattr(self, x) is not None for x in {"features", "alpha", "beta"} - {*names}):
            raise TexgenError(
                "--features is for --method henzler, or conv's paper preset; "
                "--alpha and --beta are for gramgan."
            )


@dataclass(frozen=True, kw_only=True)
class SpaceOptions(MethodOptions):
    hold_out: Annotated[int, Option(help="Leave this many photos out, to test on.")] = 0
    grain: Annotated[str, Option(help="The grain of all the photos: none, x or y.")] = "none"


@dataclass(frozen=True, kw_only=True)
class TrainOptions(StackOptions, MethodOptions):
    method: Annotated[
        str,
        Option(
            help="auto takes fast for a solid and surface for a skin, such as brick. "
            "Or one of those, henzler, gramgan, conv or conv-small."
        ),
    ] = "auto"
    preset: Annotated[
        str, Option(help="default; tiny or high for fast; paper for henzler, gramgan and conv.")
    ] = "default"
    flatten: Annotated[
        bool | None,
        Option("--flatten/--no-flatten", help="Even out the photo's light. [default: if uneven]"),
    ] = None  # type: ignore[assignment]
    structure: Annotated[str, Option(help=f"For fast: {', '.join(STRUCTURES)}.")] = "auto"
    grain: Grain = "auto"
    finish: Annotated[
        str, Option(help=f"What the photo shows: {', '.join(FINISHES)}. auto goes by the material.")
    ] = "auto"
    width: Annotated[str, Option(help=CONTROLS["width"].meaning)] = "none"
    axes: Annotated[
        str | None, Option(help="For conv: the axes that slices face, like xz. [default: by grain]")
    ] = None
    axis_photos: Annotated[
        Mapping[str, Path] | None,
        by_key("--axis-photo", "AXIS=PHOTO", "x=side.png", Path, "For conv: an axis's own photo."),
    ] = None
    turns: Annotated[
        Mapping[str, int] | None,
        by_key("--turn", "AXIS=DEGREES", "x=90", int, "For conv: turns a photo anticlockwise."),
    ] = None
    match_histograms: Annotated[
        bool, Option("--match-histograms", help="For conv: axis photos get the main one's colours.")
    ] = False
    search_turns: Annotated[
        bool, Option("--search-turns", help="For conv: try the turns briefly, and keep the best.")
    ] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("method", self.method, METHODS)
        check_choice("grain", self.grain, GRAINS)
        check_choice("structure", self.structure, STRUCTURES)
        if self.structure != "auto" and self.method not in ("auto", "fast"):
            raise TexgenError("--structure is for --method fast. Leave one of them out.")
        if self.structure in ("wood", "wood+knots") and self.grain == "none":
            raise TexgenError("Wood needs a grain. Leave out --grain none, or use x or y.")
        if self.structure == "pattern" and self.grain != "auto":
            raise TexgenError("A pattern follows its own rows. Leave out --grain.")
        Controls(finish=self.finish, width=self.width)
        if self.finish != "auto" and self.method in ("henzler", "gramgan", "conv"):
            raise TexgenError(f"--method {self.method} learns colour alone. Leave out --finish.")
        self._check_views()

    def _check_views(self) -> None:
        photos, turns, axes = self.axis_photos or {}, self.turns or {}, self.axes or "xyz"
        if self.axes is not None and not 0 < len(self.axes) == len(set(self.axes) & set("xyz")):
            raise TexgenError(f"Cannot read the axes {self.axes!r}. Write them like xyz, xz or z.")
        if others := {*photos, *turns} - set(axes):
            raise TexgenError(
                f"The axis {min(others)!r} is not trained. Use one of {', '.join(axes)}."
            )
        if not set(turns.values()) <= set(TURNS):
            raise TexgenError("A turn must be 0, 90, 180 or 270 degrees.")
        if self.match_histograms and not photos:
            raise TexgenError("--match-histograms needs a second photo. Add an --axis-photo.")
        if self.method != "conv" and (self.axes or photos or turns or self.search_turns):
            raise TexgenError("The options for axes, turns and histograms are for --method conv.")

    @property
    def needs_fast(self) -> bool:
        """Whether one of them means nothing to `surface`."""
        is_usual = (self.preset, self.structure, self.dims) == ("default", "auto", 3)
        return not is_usual or bool(self.length or self.weights)

    @property
    def record(self) -> dict[str, Any]:
        """All that shapes the result. `options` has the rarer ones, unless at their defaults."""
        photos, crop = sorted((self.axis_photos or {}).items()), self.crop
        values = vars(self) | {
            "weights": self.weights and Path(self.weights).name,
            "axis_photos": {axis: Path(file).name for axis, file in photos} or None,
            "turns": self.turns or None,
            "crop": list(map(int, crop)) if isinstance(crop, Sequence) else crop and float(crop),
        }
        listed = [f"{x}={values[x]}" for x in _RECORDED if values[x] != getattr(TrainOptions, x)]
        listed += ["method=auto"] * (self.method == "auto")
        record = {"method": self.method, "preset": self.preset, "seed": self.seed}
        return record | {"options": self.length + listed}


_RECORDED = (
    *("weights", "features", "alpha", "beta", "axes", "axis_photos", "turns", "match_histograms"),
    *(
        "search_turns",
        "resolution",
        "grain",
        "dims",
        "structure",
        "crop",
        "flatten",
        "finish",
        "width",
    ),
)
