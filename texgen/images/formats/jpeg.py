"""JPEG. Flaws that cost no pixels pass, as they do in viewers."""

import re

import simplejpeg

from texgen.images.decoded import Decoded, Unusable
from texgen.images.formats import pillow

START, END = b"\xff\xd8", b"\xff\xd9"
_LOSES_PIXELS = re.compile("premature end|instead of RST", re.IGNORECASE)


def decode(data: bytes) -> Decoded:
    try:
        decoded = pillow.decode(data)
        flaw = _first_flaw(data, decoded)
        is_whole = not _LOSES_PIXELS.search(flaw)
    except OSError:  # it may lack nothing but its end marker
        decoded = pillow.decode(data + END)
        is_whole = not (flaw := _first_flaw(data + END, decoded))
    if not is_whole:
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
