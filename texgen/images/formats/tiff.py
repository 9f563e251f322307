"""TIFF. Pillow takes those of 8 bits or fewer, and inks and Lab."""

import io
import logging
from dataclasses import replace
from typing import BinaryIO

import numpy as np
import tifffile
from numpy.typing import NDArray

from texgen.images.arrays import split_alpha
from texgen.images.decoded import Decoded, Unusable, check_size, upright
from texgen.images.encodings import Encoding, linear, to_linear
from texgen.images.formats import pillow

STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
WHITE_IS_ZERO, BLACK_IS_ZERO, RGB = 0, 1, 2
PREMULTIPLIED = 1

logging.getLogger("tifffile").addHandler(logging.NullHandler())  # it warns of odd tags


def size(file: BinaryIO) -> tuple[int, int]:
    with tifffile.TiffFile(file) as tiff:
        return tiff.pages.first.imagewidth, tiff.pages.first.imagelength


def decode(data: bytes) -> Decoded:
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        page = file.pages.first
        check_size(page.imagewidth, page.imagelength * page.imagedepth)
        if page.bitspersample > 8 and page.photometric in (WHITE_IS_ZERO, BLACK_IS_ZERO, RGB):
            values = upright(_values(page), page.tags.valueof("Orientation"))
            decoded = Decoded(values, profile=page.tags.valueof("InterColorProfile"))
        else:
            decoded = pillow.decode(data)
        points = [page.tags.valueof(name) for name in ("PrimaryChromaticities", "WhitePoint")]
    if not all(points):
        return decoded
    numerators, denominators = np.concatenate(points).reshape(-1, 2).T
    usual = Encoding(transfer=linear if decoded.values.dtype.kind == "f" else to_linear)
    encoding = (decoded.encoding or usual)._replace(primaries=tuple(numerators / denominators))
    return replace(decoded, encoding=encoding)


def _values(page: tifffile.TiffPage) -> NDArray:
    if page.samplesperpixel > 8:
        raise Unusable(f"it has {page.samplesperpixel} channels. Save it as RGB or grey.")
    values = page.asarray()
    values = np.moveaxis(values, 0, -1) if page.axes[0] == "S" else np.atleast_3d(values)
    alpha_kind = page.extrasamples[0] if page.extrasamples else None
    values = values[..., : (3 if page.photometric == RGB else 1) + bool(page.extrasamples)]
    if values.dtype.kind == "f":
        return values.astype(np.float32)
    if values.dtype.kind == "i" and values.min() < 0:  # as elevations are
        return values / np.float32(np.abs(values.astype(np.int64)).max())
    bits = 16 if values.dtype.kind == "i" and values.max() < 2**16 else page.bitspersample
    if values.dtype != np.uint16 or bits != 16:
        values = (values * (65535 / (2**bits - 1))).round().astype(np.uint16)
    shade, alpha = split_alpha(values)
    if page.photometric == WHITE_IS_ZERO:
        shade[:] = ~shade
    if alpha_kind == PREMULTIPLIED:
        shade[:] = (shade * (np.float32(65535) / np.maximum(alpha, 1))).round().clip(max=65535)
    return values
