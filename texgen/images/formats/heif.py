"""HEIC and AVIF, in which phones save wide and bright colours."""

import io
import re
from dataclasses import replace
from typing import Any

import imagecodecs
import numpy as np

from texgen.images.decoded import Decoded, check_size, optional_decoder
from texgen.images.encodings import from_cicp
from texgen.images.formats import pillow

HEADER_BYTES = 2**20
# Neither decoder of AVIF reports these boxes. The main picture's come before any gain map's.
_NCLX = re.compile(rb"\0\0\0\x13colrnclx\0(.)\0(.)", re.DOTALL)
_AV1_FLAGS = re.compile(rb"av1C\x81.(.)", re.DOTALL)


def is_heic(start: bytes) -> bool:
    brand = start[8:12] if start[4:8] == b"ftyp" else b""
    return brand[:2] == b"he" or (brand in (b"mif1", b"msf1") and b"avi" not in start)


def is_avif(start: bytes) -> bool:
    return start[4:8] == b"ftyp" and b"avi" in start


def opened_heic(data: bytes) -> Any:
    module = optional_decoder("pillow_heif", "HEIC", "pillow-heif")
    file = module.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    return file[file.primary_index]


def decode_heic(data: bytes) -> Decoded:
    image = opened_heic(data)
    check_size(*image.size)
    values, nclx = np.atleast_3d(np.array(image)), image.info.get("nclx_profile")
    if values.dtype == np.uint16:  # it comes shifted, so that white would fall short
        values |= values >> image.info["bit_depth"]
    encoding = nclx and from_cicp(nclx["color_primaries"], nclx["transfer_characteristics"])
    return Decoded(values, profile=image.info.get("icc_profile") or None, encoding=encoding)


def decode_avif(data: bytes) -> Decoded:
    nclx, flags, values = _NCLX.search(data, 0, HEADER_BYTES), _AV1_FLAGS.search(data), None
    if flags and ord(flags[1]) & 0x40:  # more than 8 bits
        depth = 12 if ord(flags[1]) & 0x20 else 10
        with pillow.opened(io.BytesIO(data)):  # which checks its size
            values = np.atleast_3d(imagecodecs.avif_decode(data, index=0)) << 16 - depth
        values |= values >> depth
    decoded = pillow.decode(data, values)
    return replace(decoded, encoding=from_cicp(*map(ord, nclx.groups()))) if nclx else decoded
