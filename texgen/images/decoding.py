"""Gets every bit of a file's values out of Pillow, or says why not."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageFile, ImageOps, UnidentifiedImageError

from texgen.base.archives import File
from texgen.base.errors import brief
from texgen.base.files import placeholder_problem, read_bytes
from texgen.images import optional
from texgen.images.decoded import Decoded, Unusable, check_size

Tag = ExifTags.Base
PLAIN_ADVICE = "Save it as PNG or JPEG."


def decode(path: File) -> Decoded:
    start = read_bytes(path, 64)
    if path.suffix.lower() in optional.RAW_SUFFIXES:  # Pillow would read its thumbnail
        raise Unusable("it is a camera's raw file. Develop it, and save it as TIFF or JPEG.")
    try:
        if start.startswith(optional.EXR_START):
            return optional.decode_exr(path)
        if optional.is_heic(start):
            optional.enable_heic()
        return _decode(path)
    except UnidentifiedImageError as error:
        raise Unusable(placeholder_problem(start) or _unidentified(start)) from error
    except (Unusable, MemoryError):
        raise
    except Exception as error:  # decoders raise whatever they run into
        raise Unusable(f"it is damaged or cut short ({brief(error)}). Save it again.") from error


def stated_size(path: File) -> tuple[int, int]:
    """Width and height from the header alone, or zeros if it cannot be read."""
    try:
        if read_bytes(path, 64).startswith(optional.EXR_START):
            return optional.exr_size(path)
        with _opened(path) as image:
            return image.size
    except Exception:  # decoding names the cause, if this file is ever chosen
        return 0, 0


def _unidentified(start: bytes) -> str:
    if start[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        return "it is damaged, or a rare kind of TIFF, such as 32-bit colour. Save it as PNG."
    return f"it is damaged, or is no picture in a known format. {PLAIN_ADVICE}"


def _decode(path: File) -> Decoded:
    with _opened(path) as image:
        raw, tags = _raw_mode(image), dict(getattr(image, "tag_v2", {}))
        bits = max(tags.get(Tag.BitsPerSample) or (8,))
        _check_tiff(tags, raw, bits)
        space = _space(image)
        ImageOps.exif_transpose(image, in_place=True)
        if ";16" in raw and image.mode in ("RGB", "RGBA"):
            values = np.asarray(image, np.uint16) * np.uint16(256) + _low_bytes(path)
        elif image.mode == "F":
            values = np.asarray(image)[..., None]
        elif image.mode.startswith("I"):
            values = _wide_grey(image, bits, tags.get(Tag.PhotometricInterpretation) == 0)
        elif space in ("CMYK", "LAB"):
            values = np.asarray(image)
        else:
            values = _narrow(image, raw)
        key = image.info.get("transparency")
        if values.dtype == np.uint16 and key is not None:
            values = np.dstack([values, (values != key).any(2) * np.uint16(65535)])
        if image.format in ("TGA", "BMP") and values.shape[2] == 4 and not values[..., 3].any():
            values = values[..., :3]  # many programs leave that channel unused
        gamma = None if "srgb" in image.info else image.info.get("gamma")
        return Decoded(values, space, image.info.get("icc_profile") or None, gamma)


@contextmanager
def _opened(path: File) -> Iterator[ImageFile.ImageFile]:
    """Under texgen's limit on pixels, since Pillow's own is below what phones give."""
    Image.init()
    formats = [name for name in Image.ID if name != "EPS"]  # which would run Ghostscript
    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        # From a file object: given a name, Pillow maps a TIFF into memory and mangles turned ones.
        with (
            warnings.catch_warnings(action="ignore"),
            path.open("rb") as file,
            Image.open(file, formats=formats) as image,
        ):
            check_size(*image.size)
            yield image
    finally:
        Image.MAX_IMAGE_PIXELS = limit


def _check_tiff(tags: dict, raw: str, bits: int) -> None:
    """Pillow misreads these without complaint."""
    if bits > 8 and tags.get(Tag.PlanarConfiguration) == 2 and tags.get(Tag.SamplesPerPixel, 1) > 1:
        raise Unusable(f"its 16-bit channels are not interleaved. {PLAIN_ADVICE}")
    if raw.startswith("RGBa;16"):
        raise Unusable(f"its 16-bit colour is premultiplied by alpha. {PLAIN_ADVICE}")


def _space(image: Image.Image) -> str:
    if image.mode in ("CMYK", "LAB"):
        return image.mode
    # A camera set to Adobe RGB embeds no profile, and says so by this code alone.
    exif = image.getexif()
    if ExifTags.IFD.Interop in exif.get_ifd(ExifTags.IFD.Exif):
        index = exif.get_ifd(ExifTags.IFD.Interop).get(ExifTags.Interop.InteropIndex)
        return "Adobe RGB" if index == "R03" else "RGB"
    return "RGB"


def _narrow(image: Image.Image, raw: str) -> NDArray[np.uint8]:
    if raw in ("L;2", "L;4") and "transparency" in image.info:  # Pillow scales the pixels alone
        top = 2 ** int(raw[2]) - 1
        image.info["transparency"] = (image.info["transparency"] & top) * (255 // top)
    mode = "RGBA" if image.has_transparency_data else "RGB"
    return np.array(image if image.mode == mode else image.convert(mode))


def _wide_grey(image: Image.Image, bits: int, inverted: bool) -> NDArray:
    values = np.asarray(image)
    if not 0 <= values.min() <= values.max() <= 65535:
        raise Unusable("its values do not fit 16 bits. Save it as a 16-bit PNG.")
    values = values.astype(np.uint16)[..., None]
    values = values << 4 | values >> 8 if bits == 12 else values
    return ~values if inverted else values


def _low_bytes(path: File) -> NDArray[np.uint8]:
    """Pillow keeps the high bytes of 16-bit colour, and the others if told the other byte order.

    pypng reads both at once, but takes minutes for a 4K map, and no TIFF.
    """
    with _opened(path) as image:
        raw = _raw_mode(image)
        bands, order = raw.split(";16")
        big_endian = order == "B" or (order == "N" and sys.byteorder == "big")
        other = "RGBA" if bands == "LA" else f"{bands};16{'L' if big_endian else 'B'}"
        image.tile = [
            tile._replace(args=other if tile.args == raw else (other, *tuple(tile.args or ())[1:]))
            for tile in image.tile
        ]
        pixels = np.asarray(ImageOps.exif_transpose(image))
    return pixels[..., [1, 1, 1, 3]] if bands == "LA" else pixels


def _raw_mode(image: ImageFile.ImageFile) -> str:
    """How a PNG or TIFF stores its pixels."""
    arguments = image.tile[0].args if image.format in ("PNG", "TIFF") and image.tile else ""
    return str(arguments[0] if isinstance(arguments, tuple) else arguments)
