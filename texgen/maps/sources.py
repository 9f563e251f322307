"""Reads maps from the files and channels that were chosen for them, as one stack."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from texgen.base.archives import File
from texgen.base.errors import TexgenError
from texgen.base.notices import log
from texgen.images import Map, as_rgb, read_image, top_level
from texgen.images.arrays import split_alpha, thinned
from texgen.images.colour import FLOAT_SLACK
from texgen.maps import normals
from texgen.maps.endings import CHANNELS
from texgen.maps.looks import is_grey
from texgen.maps.names import read_name
from texgen.maps.slopes import oriented
from texgen.maps.stacks import COLOUR_MAPS, PLAIN_SURFACE, Stack

EMPTY_SPREAD = 0.01  # of a channel that holds no map


@dataclass(frozen=True)
class Source:
    file: File
    channel: str | None = None
    inverted: bool = False
    is_derived: bool = False  # from a file that is named for something else

    def __str__(self) -> str:
        how = [f"{CHANNELS[self.channel]} channel"] if self.channel else []
        return ", ".join([str(self.file), *how, *["inverted"] * self.inverted])


Sources = Mapping[str, Source]


def report_sources(sources: Sources) -> None:
    width = max(map(len, sources)) + 1
    for name, source in sources.items():
        log.info(f"  {name + ':':{width}} {source}")


def read_stack(sources: Sources, *, as_numbers: bool = False) -> Stack:
    """At the first map's size. `as_numbers` says that roughness and height must be one channel."""
    maps: dict[str, Map] = {}
    for name, source in sources.items():
        form: dict[str, Any] = {"colour": name in COLOUR_MAPS, "rescale": _RESCALING.get(name)}
        levels = read_image(source.file, f"{name} map", **form)
        if source.channel:
            levels = _channel(levels, source)
        elif name in PLAIN_SURFACE:
            levels = _one_channel(levels, name, source.file, as_numbers)
        elif name == "normal":
            levels = _normals(levels, source.file)
        elif name == "albedo":
            check_photo(levels, source.file)
            levels = split_alpha(levels)[0] if source.is_derived else levels  # its alpha is a map
        maps[name] = ~split_alpha(levels)[0] if source.inverted else levels
    maps = _at_one_size(maps, sources)
    if "normal" not in maps:
        return Stack(maps)
    file = sources["normal"].file
    maps["normal"], convention = oriented(maps, read_name(file).convention, file)
    return Stack(maps, convention)


def check_photo(levels: Map, file: File) -> None:
    if normals.looks_like_normals(levels):
        raise TexgenError(
            f"{file} is a normal map, not a photo. Pass the colour map, and this one as --normal."
        )


def _stretched(heights: NDArray) -> NDArray:
    """They may be signed, or in metres. Ringing about 0 and 1 does not count."""
    shade, alpha = split_alpha(heights)
    low, high = shade.min(), shade.max()
    slack = FLOAT_SLACK * min(high - low, 1)
    if not (low < -slack or high > 1 + slack):
        return heights
    return np.dstack([(shade - low) / (high - low) if high > low else 0 * shade + 0.5, alpha])


def _unsigned(vectors: NDArray) -> NDArray:
    """Signed normals have an x and a y that average 0, where others' average a half."""
    return vectors / 2 + 0.5 if vectors[..., :2].mean() < 0.1 else vectors


_RESCALING = dict.fromkeys(("height", "depth", "bump"), _stretched) | {"normal": _unsigned}


def _channel(levels: Map, source: Source) -> Map:
    if source.channel != "a":
        return as_rgb(levels)[..., ["rgb".index(str(source.channel))]]
    if not (alpha := split_alpha(levels)[1]).size:
        raise TexgenError(f"{source.file} has nothing in its alpha. Choose :r, :g or :b.")
    return alpha


def _one_channel(levels: Map, name: str, file: File, needed: bool) -> Map:
    if is_grey(levels):
        return levels
    spreads = thinned(levels)[..., :3].std((0, 1)) / top_level(levels)
    # JPEG leaks a little of one channel into the others.
    used = np.flatnonzero(spreads > max(spreads.max() / 2, EMPTY_SPREAD))
    means = thinned(levels)[..., :3].mean((0, 1)) / top_level(levels)
    filled = np.flatnonzero(np.abs(means - 0.5) < 0.47)
    if len(filled) == 1 and set(used) <= set(filled):
        log.info(f"Taking the {name} from the {CHANNELS['rgb'[filled[0]]]} channel of {file}.")
        return levels[..., filled]
    message = (
        f"{file} has different maps in its channels, and its name does not say which is the "
        f"{name}. Choose with --{name} {file}:g, or :r, :b or :a."
    )
    if needed:
        raise TexgenError(message)
    log.warning(f"Warning: {message} It is kept whole, and shaders read its red.")
    return levels


def _normals(levels: Map, file: File) -> Map:
    if (plain := normals.without_curve(levels)) is not levels:
        log.info(f"{file} was saved through the sRGB curve, which is undone.")
    found = normals.completed(plain)
    if found is None:
        raise TexgenError(
            f"{file} is not a tangent-space normal map, which is mostly light blue. "
            "Pass a height map as --height, and any other as --map NAME=FILE."
        )
    if found[1]:
        log.info(f"{file} has two channels, {found[1]}, so the normals' z is rebuilt.")
    return found[0]


def _at_one_size(maps: dict[str, Map], sources: Sources) -> dict[str, Map]:
    first = next(iter(maps))
    size = maps[first].shape[1::-1]
    for name, levels in maps.items():
        if (own := levels.shape[1::-1]) == size:
            continue
        sizes = ["{}x{}".format(*sides) for sides in (size, own)]
        is_placeholder = max(own) <= 64 and (levels == levels[0, 0]).all()
        if not (_same_shape(size, own) or is_placeholder):
            raise TexgenError(
                f"The maps differ in shape: {sources[first].file} is {sizes[0]} and "
                f"{sources[name].file} is {sizes[1]}. Crop or resize them to match."
            )
        log.info(f"Resampling {sources[name].file} from {sizes[1]} to {sizes[0]}, the {first}'s.")
        maps[name] = _resampled(levels, size)
    return maps


def _same_shape(first: tuple[int, ...], second: tuple[int, ...]) -> bool:
    """To within rounding. Engines also stretch maps whose sides are all powers of two."""
    small, large = sorted((first, second), key=max)
    scaled = np.multiply(large, max(small) / max(large))
    in_powers = all(side.bit_count() == 1 for side in (*first, *second))
    return in_powers or bool(np.abs(scaled - small).max() < 1)


def _resampled(levels: Map, size: tuple[int, ...]) -> Map:
    resampled = np.empty((size[1], size[0], levels.shape[2]), levels.dtype)
    for channel in range(levels.shape[2]):
        image = Image.fromarray(levels[..., channel].astype(np.float32))
        values = np.asarray(image.resize((size[0], size[1]), Image.Resampling.BICUBIC))
        resampled[..., channel] = values.clip(0, top_level(levels)).round()
    return resampled
