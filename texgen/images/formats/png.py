"""PNG, at any depth, with the chunks that describe its colours."""

import logging
import struct
from dataclasses import replace
from itertools import takewhile

import imagecodecs
import numpy as np
import png

from texgen.images.decoded import Decoded, check_size
from texgen.images.encodings import REC_709, Encoding, from_cicp, power
from texgen.images.formats import pillow

START = b"\x89PNG"
NEAR_SRGB = 0.02  # programs that mean sRGB write a gamma of 1 / 2.2

logging.getLogger("imagecodecs").addHandler(logging.NullHandler())  # libpng warns of trifles


def decode(data: bytes) -> Decoded:
    width, height, depth = struct.unpack_from(">IIB", data, 16)
    check_size(width, height)
    values = None if depth == 8 else np.atleast_3d(imagecodecs.png_decode(data))
    decoded = pillow.decode(data, values)
    chunks = dict(takewhile(lambda chunk: chunk[0] != b"IDAT", png.Reader(bytes=data).chunks()))
    # In the standard's order of precedence.
    if b"cICP" in chunks:
        primaries, transfer, _, full_range = chunks[b"cICP"]
        encoding = from_cicp(primaries, transfer)._replace(narrow_range=not full_range)
        return replace(decoded, profile=None, encoding=encoding)
    if b"sRGB" in chunks or not chunks.keys() & {b"gAMA", b"cHRM"}:
        return decoded
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")) / 1e5
    white, *corners = np.frombuffer(chunks.get(b"cHRM", bytes(32)), ">u4").reshape(4, 2) / 1e5
    encoding = Encoding(tuple(np.ravel([*corners, white])) if white.all() else REC_709)
    if gamma and abs(gamma - 1 / 2.2) > NEAR_SRGB:
        encoding = encoding._replace(transfer=power(1 / gamma))
    return replace(decoded, encoding=encoding)
