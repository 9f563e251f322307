"""From a photo's file to the part of it, and the light on it, that training should see."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import log
from texgen.images import Map
from texgen.train.photos import holes
from texgen.train.photos.backdrop import material_box
from texgen.train.photos.cells import thumbnail
from texgen.train.photos.holes import Box
from texgen.train.photos.light import flattened, uneven_stops

Crop = float | Sequence[int] | None
MIN_SIDE = 64
DEFAULT_RESOLUTION = 512


@dataclass(frozen=True)
class Framing:
    """`crop` is a box in pixels of the upright photo, or the share of each side in its middle."""

    crop: Crop = None
    flatten: bool = False
    resolution: int = DEFAULT_RESOLUTION  # a longer side is reduced to this

    def __post_init__(self) -> None:
        if isinstance(crop := self.crop, Sequence):
            valid = len(crop) == 4 and all(isinstance(part, Integral) for part in crop)
            valid = valid and min(crop[:2]) >= 0 and min(crop[2:]) > 0
        else:
            valid = crop is None or (isinstance(crop, Real) and 0 < crop <= 1)
        if not valid:
            raise TexgenError(
                f"The crop {crop} is invalid. Give LEFT,TOP,WIDTH,HEIGHT in pixels, "
                "or a share such as 0.6 to keep the middle."
            )

    @classmethod
    def recorded(cls, record: Mapping[str, Any]) -> "Framing":
        return cls(record.get("crop"), bool(record.get("flatten")))

    @property
    def record(self) -> dict[str, Any]:
        crop = self.crop
        crop = list(map(int, crop)) if isinstance(crop, Sequence) else crop and float(crop)
        return {key: x for key, x in (("crop", crop), ("flatten", bool(self.flatten))) if x}

    def applied(self, maps: Mapping[str, Map], path: PathLike, least: int) -> dict[str, Map]:
        """To a material's aligned maps. `path` is the first one's, and `least` a side in pixels."""
        maps = _cropped(maps, self._box(next(iter(maps.values())), path))
        if "albedo" in maps:
            maps = _without_holes(maps, path, least)
        height, width, _ = next(iter(maps.values())).shape
        if min(height, width) < least:
            raise TexgenError(
                f"{'The crop of ' if self.crop else ''}{path} is {width}x{height}, too small to "
                f"learn from. Use at least {least} px each way: a closer or larger photo."
            )
        if "albedo" in maps:
            self._advise(maps["albedo"], path)
            maps["albedo"] = flattened(maps["albedo"]) if self.flatten else maps["albedo"]
        return maps

    def _box(self, levels: Map, path: PathLike) -> Box:
        height, width, _ = levels.shape
        if not isinstance(self.crop, Sequence):
            across, down = (max(round(side * (self.crop or 1)), 1) for side in (width, height))
            return (width - across) // 2, (height - down) // 2, across, down
        left, top, across, down = self.crop
        if left + across > width or top + down > height:
            raise TexgenError(
                f"The crop {_written(self.crop)} runs outside {path}, which is {width}x{height}. "
                "Give LEFT,TOP,WIDTH,HEIGHT."
            )
        return left, top, across, down

    def _advise(self, albedo: Map, path: PathLike) -> None:
        small = thumbnail(albedo)
        box = None if self.crop or albedo.shape[2] % 2 == 0 else material_box(albedo)
        if box and material_box(flattened(small)):  # a vignette alone does not outlast that
            log.info(f"{path} seems to show more than the material. Try --crop {_written(box)}.")
            small = thumbnail(_cropped({"albedo": albedo}, box)["albedo"])
        if not self.flatten and (stops := uneven_stops(small)):
            log.info(
                f"{path} seems unevenly lit, by {stops:.1f} stops. That would be learned as "
                "blotches: try --flatten."
            )


WHOLE = Framing()


def _without_holes(maps: dict[str, Map], path: PathLike, least: int) -> dict[str, Map]:
    mask = holes.visible(maps["albedo"])
    if mask is None:
        return maps
    if mask.sum() < min(least**2, mask.size) / 2:
        raise TexgenError(
            f"{path} is transparent nearly everywhere. Remove its alpha, or use another photo."
        )
    box = left, top, width, height = holes.visible_box(mask, least)
    kept = mask[top : top + height, left : left + width]
    done = [f"cropped to {width}x{height}"] * (kept.size < mask.size)
    done += ["filled in from its other parts"] * (not kept.all())
    log.info(f"{path} is {1 - mask.mean():.0%} transparent, so it is {' and '.join(done)}.")
    return {
        name: levels if name == "opacity" or kept.all() else holes.filled(levels, kept)
        for name, levels in _cropped(maps, box).items()
    }


def _cropped(maps: Mapping[str, Map], box: Box) -> dict[str, Map]:
    left, top, width, height = box
    return {name: levels[top : top + height, left : left + width] for name, levels in maps.items()}


def _written(box: Sequence[int]) -> str:
    return ",".join(map(str, box))
