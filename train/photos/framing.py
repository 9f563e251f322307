"""From a photo's file to the part of it, and the light on it, that training should see."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.base.notices import log
from texgen.images import Map
from texgen.images.cells import thumbnail
from texgen.images.cropping import Box, Crop, check_crop, crop_box, written
from texgen.images.light import flattened, uneven_stops
from texgen.options.training import DEFAULT_RESOLUTION, PhotoOptions
from texgen.train.photos import holes
from texgen.train.photos.backdrop import material_box
from texgen.train.photos.perspective import Tilt, find_tilt, rectified

MIN_SIDE = 64


@dataclass(frozen=True)
class Framing:
    crop: Crop = None
    flatten: bool | None = False  # None leaves it to `found_in`
    resolution: int = DEFAULT_RESOLUTION  # a longer side is reduced to this
    tilt: Tilt | None = None  # of the camera, undone after the crop
    advises: bool = True

    def __post_init__(self) -> None:
        check_crop(self.crop)

    @classmethod
    def of(cls, options: PhotoOptions) -> "Framing":
        return cls(options.crop, options.flatten, options.resolution)

    @classmethod
    def recorded(cls, record: Mapping[str, Any]) -> "Framing":
        return cls(record.get("crop"), bool(record.get("flatten")), tilt=record.get("tilt"))

    @property
    def record(self) -> dict[str, Any]:
        crop = self.crop
        crop = list(map(int, crop)) if isinstance(crop, Sequence) else crop and float(crop)
        parts = {"crop": crop, "tilt": self.tilt and list(self.tilt), "flatten": bool(self.flatten)}
        return {key: x for key, x in parts.items() if x}

    def found_in(self, photo: Map, path: PathLike) -> "Framing":
        """With all that the user left open decided. A crop of theirs is taken as it is."""
        crop, tilt, flatten = self.crop, None, self.flatten
        is_opaque = holes.visible(photo) is None
        if crop is None and is_opaque:
            crop = _backdrop_box(photo)
        height, width, _ = photo.shape
        kept = _cropped({"albedo": photo}, crop_box(crop, width, height, path))["albedo"]
        if self.crop is None and is_opaque:
            tilt = find_tilt(kept)
        if flatten is None:
            flatten = is_opaque and bool(uneven_stops(thumbnail(kept)))
        return replace(self, crop=crop, tilt=tilt, flatten=flatten, advises=False)

    def changes_from(self, asked: "Framing") -> list[str]:
        """Notices of what `found_in` decided."""
        notices = []
        if isinstance(self.crop, Sequence) and not asked.crop:
            notices += [
                f"The photo shows more than the material, so only {written(self.crop)} is used. "
                "--crop chooses another part, and --crop 1 keeps it all."
            ]
        if self.tilt:
            notices += [
                f"The photo was taken at a slant of about {math.hypot(*self.tilt):.0f} degrees, "
                "which is undone. With a --crop it stays as it is."
            ]
        if self.flatten and not asked.flatten:
            notices += ["The light is uneven, so it is flattened. --no-flatten keeps it."]
        return notices

    def applied(self, maps: Mapping[str, Map], path: PathLike, least: int) -> dict[str, Map]:
        """To a material's aligned maps. `path` is the first one's, and `least` a side in pixels."""
        height, width, _ = next(iter(maps.values())).shape
        maps = _cropped(maps, crop_box(self.crop, width, height, path))
        if self.tilt:
            maps = {name: rectified(levels, self.tilt) for name, levels in maps.items()}
        if "albedo" in maps:
            maps = _without_holes(maps, path, least)
        height, width, _ = next(iter(maps.values())).shape
        if min(height, width) < least:
            raise TexgenError(
                f"{'The crop of ' if self.crop else ''}{path} is {width}x{height}, too small to "
                f"learn from. Use at least {least} px each way: a closer or larger photo."
            )
        if "albedo" in maps:
            if self.advises:
                self._advise(maps["albedo"], path)
            maps["albedo"] = flattened(maps["albedo"]) if self.flatten else maps["albedo"]
        return maps

    def _advise(self, albedo: Map, path: PathLike) -> None:
        small = thumbnail(albedo)
        if box := None if self.crop or albedo.shape[2] % 2 == 0 else _backdrop_box(albedo):
            log.info(f"{path} seems to show more than the material. Try --crop {written(box)}.")
            small = thumbnail(_cropped({"albedo": albedo}, box)["albedo"])
        if not self.flatten and (stops := uneven_stops(small)):
            log.info(
                f"{path} seems unevenly lit, by {stops:.1f} stops. That would be learned as "
                "blotches: try --flatten."
            )


WHOLE = Framing()


def _backdrop_box(photo: Map) -> Box | None:
    box = material_box(photo)
    # A vignette alone does not outlast flattening.
    is_sure = box and min(box[2:]) >= MIN_SIDE and material_box(flattened(thumbnail(photo)))
    return box if is_sure else None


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
