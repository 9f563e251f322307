"""Reads and writes a material's maps at their own depth. Their values are never colour-managed."""

import io
import sys
from pathlib import Path

import numpy as np
import png
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageFile, ImageOps

from texgen.errors import TexgenError
from texgen.files import PathLike, existing_file

Map = NDArray[np.unsignedinteger]  # (H, W, channels) of uint8 or uint16, top row first


def read_map(path: PathLike, what: str = "map") -> Map:
    """Upright, without an alpha that is all opaque, and with one channel if it is grey."""
    path = existing_file(path, what)
    try:
        levels = _levels(path)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise TexgenError(f"Cannot read the {what} {path}: {error}. Use a PNG or JPEG.") from error
    colour, alpha = np.split(levels, [1 if levels.shape[2] < 3 else 3], 2)
    colour = colour[..., :1] if (colour == colour[..., :1]).all() else colour
    return colour if (alpha == top_level(levels)).all() else np.dstack([colour, alpha])


def png_bytes(levels: Map) -> bytes:
    height, width, channels = levels.shape
    encoded = io.BytesIO()
    if levels.dtype == np.uint8:
        Image.fromarray(levels[..., 0] if channels == 1 else levels).save(encoded, "PNG")
    else:
        kind = {"greyscale": channels < 3, "alpha": channels % 2 == 0, "bitdepth": 16}
        rows = (row.astype(">u2").tobytes() for row in levels)
        png.Writer(width, height, **kind).write_packed(encoded, rows)
    return encoded.getvalue()


def top_level(levels: Map) -> int:
    return int(np.iinfo(levels.dtype).max)


def as_rgb(levels: Map) -> Map:
    return levels[..., :3] if levels.shape[2] >= 3 else levels[..., :1].repeat(3, 2)


def _levels(path: Path) -> Map:
    with Image.open(path) as opened:
        if _has_wide_planes(opened):
            raise ValueError("it stores 16-bit channels one after another, not interleaved")
        wide_colour = ";16" in _raw_mode(opened) and opened.mode in ("RGB", "RGBA")
        image = ImageOps.exif_transpose(opened)
    if wide_colour:
        return np.asarray(image, np.uint16) * np.uint16(256) + _low_bytes(path)
    if image.mode == "F" or image.mode.startswith("I"):
        values = np.asarray(image, np.float64) * (65535 if image.mode == "F" else 1)
        if not 0 <= values.min() <= values.max() <= 65535:
            raise ValueError("its values do not fit 16 bits")
        return values.round().astype(np.uint16)[..., None]
    return np.array(image.convert("RGBA" if image.has_transparency_data else "RGB"))


def _low_bytes(path: Path) -> NDArray[np.uint8]:
    """Pillow keeps the high bytes of 16-bit colour, and the others if told the other byte order.

    pypng reads both at once, but takes minutes for a 4K map, and no TIFF.
    """
    with Image.open(path) as opened:
        raw = _raw_mode(opened)
        bands, order = raw.split(";16")
        big_endian = order == "B" or (order == "N" and sys.byteorder == "big")
        other = "RGBA" if bands == "LA" else f"{bands};16{'L' if big_endian else 'B'}"
        opened.tile = [
            tile._replace(args=other if tile.args == raw else (other, *tuple(tile.args or ())[1:]))
            for tile in opened.tile
        ]
        pixels = np.asarray(ImageOps.exif_transpose(opened))
    return pixels[..., [1, 1, 1, 3]] if bands == "LA" else pixels


def _has_wide_planes(image: ImageFile.ImageFile) -> bool:
    """Pillow misreads such a TIFF without complaint."""
    tags = getattr(image, "tag_v2", {})
    bits = tags.get(ExifTags.Base.BitsPerSample, ())
    return tags.get(ExifTags.Base.PlanarConfiguration) == 2 and len(bits) > 1 and max(bits) > 8


def _raw_mode(image: ImageFile.ImageFile) -> str:
    """How a PNG or TIFF stores its pixels."""
    arguments = image.tile[0].args if image.format in ("PNG", "TIFF") and image.tile else ""
    return str(arguments[0] if isinstance(arguments, tuple) else arguments)
