"""The arguments and options that several subcommands take."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from texgen.base.errors import TexgenError
from texgen.images.cropping import parse_crop


def output(meaning: str) -> Any:
    return Option("--output", "-o", help=meaning)


ModelArgument = Annotated[str, Argument(help="A model file, or a name from `texgen list`.")]
PhotoArgument = Annotated[Path, Argument(help="An evenly lit, head-on photo of the material.")]
ModelOutput = Annotated[Path, output("The model file to write.")]
SeedOption = Annotated[int, Option(help="Picks another piece of the material.")]
JsonOption = Annotated[bool, Option("--json", help="Print JSON.")]

GrainOption = Annotated[str, Option(help="The grain's direction: auto, none, x or y.")]
ForceOption = Annotated[bool, Option("--force", help="Replace files that would be spared.")]
WeightsOption = Annotated[
    Path | None, Option(help="The feature network's weights, in place of a download.")
]
CropOption = Annotated[
    str | None,
    Option(help="LEFT,TOP,WIDTH,HEIGHT in pixels, or a share such as 0.6 to keep the middle."),
]
FlattenOption = Annotated[bool, Option("--flatten", help="Even out the photo's light.")]


@dataclass
class PhotoFlags:
    """In this class and those below, a field has the name of the Python API's keyword."""

    resolution: Annotated[int, Option(help="Larger photos are reduced to this.")] = 512
    crop: CropOption = None
    flatten: Annotated[bool | None, Option("--flatten", help="Even out the photo's light.")] = False
    force: ForceOption = False

    def keywords(self) -> dict[str, Any]:
        return vars(self) | {"crop": parse_crop(self.crop)}


@dataclass
class BudgetFlags:
    steps: Annotated[int | None, Option(help="Train for this many steps, repeatably.")] = None
    seconds: Annotated[float | None, Option("--time", help="Train for this many seconds.")] = None
    seed: Annotated[int, Option(help="Seeds the starting weights and the slices.")] = 0


@dataclass
class RunFlags(PhotoFlags, BudgetFlags):
    device: Annotated[str, Option(help="auto, cpu, cuda or mps.")] = "auto"
    weights: WeightsOption = None


@dataclass
class MapFlags(RunFlags):
    normal: Annotated[Path | None, Option(help="A normal map, OpenGL or DirectX.")] = None
    roughness: Annotated[Path | None, Option(help="A roughness map. FILE:g is its green.")] = None
    height: Annotated[Path | None, Option(help="A height map.")] = None
    maps: Annotated[
        list[str] | None,
        Option("--map", metavar="NAME=FILE", help="Any map, such as gloss=FILE:a."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        keywords, maps = super().keywords(), by_key(self.maps, "--map", "ao=occlusion.png", Path)
        for name in ("normal", "roughness", "height"):
            if (path := keywords.pop(name)) and maps.setdefault(name, path) != path:
                raise TexgenError(f"--{name} and --map both give the {name} map. Leave one out.")
        return keywords | {"maps": maps}


@dataclass
class MethodFlags(RunFlags):
    dims: Annotated[int, Option(help="3 for a solid, 2 for a triplanar surface.")] = 3
    features: Annotated[
        str | None,
        Option(
            help="For henzler, and conv's paper preset: vgg19 or resnet18. [default: the preset's]"
        ),
    ] = None
    alpha: Annotated[
        float | None, Option(help="For gramgan: the critic's weight. [default: the preset's]")
    ] = None
    beta: Annotated[
        float | None, Option(help="For gramgan: the Gram loss's weight. [default: the preset's]")
    ] = None


def by_key(given: list[str] | None, option: str, example: str, kind: type) -> dict[str, Any]:
    """The values of a repeated KEY=VALUE option."""
    values = {}
    for text in given or []:
        try:
            key, written = text.split("=", 1)
            value = kind(written)
        except ValueError:
            raise TexgenError(f"Cannot read {option} {text}. Write it like {example}.") from None
        if key in values:
            raise TexgenError(f"{option} names {key} twice. Leave one out.")
        values[key] = value
    return values
