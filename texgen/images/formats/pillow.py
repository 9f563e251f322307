"""What Pillow decodes at 8 bits, and the tags that it reads of any format."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from texgen.images.decoded import Decoded, check_size, upright
from texgen.images.encodings import ADOBE_RGB


def decode(data: bytes, values: NDArray | None = None) -> Decoded:
    """`values` are the pixels as they are stored, if another decoder has them."""
    with opened(io.BytesIO(data)) as image:
        space = image.mode if image.mode in ("CMYK", "LAB") else "RGB"
        values = _values(image) if values is None else values
        orientation, encoding = 1, None
        with suppress(Exception):  # viewers pass over damaged EXIF
            exif = image.getexif()
            orientation = exif.get(ExifTags.Base.Orientation, 1)
            # A camera set to Adobe RGB embeds no profile, and says so by this code alone.
            if ExifTags.IFD.Interop in exif.get_ifd(ExifTags.IFD.Exif):
                index = exif.get_ifd(ExifTags.IFD.Interop).get(ExifTags.Interop.InteropIndex)
                encoding = ADOBE_RGB if index == "R03" else None
        profile = image.info.get("icc_profile") or None
        return Decoded(upright(values, orientation), space, profile, encoding)


@contextmanager
def opened(file: BinaryIO) -> Iterator[Image.Image]:
    """Under texgen's limit on pixels, since Pillow's own is below what phones give."""
    Image.init()
    formats = [name for name in Image.ID if name != "EPS"]  # which would run Ghostscript
    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(file, formats=formats) as image:
            check_size(*image.size)
            yield image
    finally:
        Image.MAX_IMAGE_PIXELS = limit


def _values(image: Image.Image) -> NDArray:
    if image.mode in ("CMYK", "LAB"):
        return np.asarray(image)
    if image.mode == "F" or image.mode.startswith("I"):
        return np.asarray(image, np.float32 if image.mode == "F" else np.uint16)[..., None]
    mode = "RGBA" if image.has_transparency_data else "RGB"
    values = np.array(image if image.mode == mode else image.convert(mode))
    if image.format in ("TGA", "BMP") and mode == "RGBA" and not values[..., 3].any():
        return values[..., :3]  # many programs leave that channel unused
    return values
