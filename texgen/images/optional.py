"""The formats that Pillow alone does not read."""

import io
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from texgen.base.archives import File, Member
from texgen.base.files import read_bytes
from texgen.images.decoded import Decoded, Unusable, check_size

OPTIONAL_SUFFIXES = (".heic", ".heif", ".hif", ".exr", ".hdr", ".jxl")
RAW_SUFFIXES = (".dng", ".cr2", ".cr3", ".nef", ".arw", ".orf", ".rw2", ".raf", ".pef")
EXR_START = b"\x76\x2f\x31\x01"


def is_heic(start: bytes) -> bool:
    brand = start[8:12] if start[4:8] == b"ftyp" else b""
    return brand[:2] == b"he" or (brand in (b"mif1", b"msf1") and b"avi" not in start)


def enable_heic() -> None:
    _decoder("pillow_heif", "HEIC", "pillow-heif").register_heif_opener()


def exr_size(path: File) -> tuple[int, int]:
    (left, top), (right, bottom) = _exr(path, header_only=True).header()["dataWindow"]
    return int(right) - int(left) + 1, int(bottom) - int(top) + 1


def decode_exr(path: File) -> Decoded:
    check_size(*exr_size(path))
    channels = _exr(path, separate_channels=True).channels()
    for names in ("RGBA", "RGB", "YA", list(channels) if len(channels) == 1 else "XYZ"):
        if set(names) <= set(channels):
            return Decoded(np.dstack([channels[name].pixels for name in names]).astype(np.float32))
    raise Unusable(f"it has the channels {', '.join(channels)}. Save one layer, as RGB.")


def _exr(path: File, **options: bool) -> Any:
    source = io.BytesIO(read_bytes(path)) if isinstance(path, Member) else str(path)
    return _decoder("OpenEXR", "EXR", "OpenEXR").File(source, **options)


def _decoder(module: str, kind: str, package: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise Unusable(
            f"{kind} needs a decoder. Run `pip install {package}`, or save it as PNG or JPEG."
        ) from None
