"""JPEG. Flaws that cost no pixels pass, as they do in viewers."""

import re

import simplejpeg

from texgen.images.decoded import Decoded, Unusable
from texgen.images.formats import pillow

START, SCAN, END = b"\xff\xd8", b"\xff\xda", b"\xff\xd9"
_LOSES_PIXELS = re.compile("premature end|instead of RST", re.IGNORECASE)


def decode(data: bytes) -> Decoded:
    has_end = data.rfind(END) > data.rfind(SCAN)
    decoded = pillow.decode(data + END)
    flaw = _first_flaw(data + END, decoded)
    # Only the first flaw is told, and without an end marker it may hide a cut.
    if _LOSES_PIXELS.search(flaw) or (flaw and not has_end):
        raise Unusable(f"it is damaged or cut short ({flaw}). Save it again.")
    return decoded


def _first_flaw(data: bytes, decoded: Decoded) -> str:
    """Pillow hides libjpeg's warnings, and so would fill missing pixels with grey."""
    space = "CMYK" if decoded.space == "CMYK" else "GRAY"
    try:
        simplejpeg.decode_jpeg(data, space, min_height=1, min_width=1, strict=True)
    except ValueError as error:
        return str(error)
    return ""
