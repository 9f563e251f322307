"""OpenEXR."""

import io
from typing import Any

import numpy as np

from texgen.images.decoded import Decoded, Unusable, check_size, optional_decoder
from texgen.images.encodings import REC_709, Encoding, linear

START = b"\x76\x2f\x31\x01"


def size(data: bytes) -> tuple[int, int]:
    (left, top), (right, bottom) = _opened(data, header_only=True).header()["dataWindow"]
    return int(right) - int(left) + 1, int(bottom) - int(top) + 1


def decode(data: bytes) -> Decoded:
    check_size(*size(data))
    file = _opened(data, separate_channels=True)
    channels, primaries = file.channels(), tuple(file.header().get("chromaticities", REC_709))
    for names in ("RGBA", "RGB", "YA", list(channels) if len(channels) == 1 else "XYZ"):
        if set(names) <= set(channels):
            values = np.dstack([channels[name].pixels for name in names]).astype(np.float32)
            return Decoded(values, encoding=Encoding(primaries, linear))
    raise Unusable(f"it has the channels {', '.join(channels)}. Save one layer, as RGB.")


def _opened(data: bytes, **options: bool) -> Any:
    return optional_decoder("OpenEXR", "EXR", "OpenEXR").File(io.BytesIO(data), **options)
