"""Radiance's .hdr."""

import re

import imagecodecs

from texgen.images.decoded import Decoded, Unusable, check_size
from texgen.images.encodings import Encoding, linear

STARTS = (b"#?RADIANCE", b"#?RGBE")


def decode(data: bytes) -> Decoded:
    if not (size := re.search(rb"\n\n-Y (\d+) \+X (\d+)\n", data[:65536])):
        raise Unusable("its rows are stored in a rare order. Save it again, or as EXR.")
    check_size(int(size[2]), int(size[1]))
    return Decoded(imagecodecs.rgbe_decode(data), encoding=Encoding(transfer=linear))
