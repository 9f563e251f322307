"""What a decoder gives: the values in a file, and what the file says that they mean."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from numpy.typing import NDArray

from texgen.images.encodings import Encoding

MAX_PIXELS = 2**28  # 16384 x 16384, and more than a 200-megapixel phone gives


class Unusable(Exception):
    """The cause and the fix. The reader adds the file's name."""


@dataclass(frozen=True)
class Decoded:
    values: NDArray  # (H, W, C), upright, of uint8, uint16 or floats
    space: str = "RGB"  # which stands for grey too; or CMYK or LAB
    profile: bytes | None = None  # ICC
    encoding: Encoding | None = None  # which counts where there is no profile, or it is HDR


def upright(values: NDArray, orientation: object) -> NDArray:
    """By EXIF's code."""
    values = values.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else values
    values = values[:, ::-1] if orientation in (2, 3, 6, 7) else values
    values = values[::-1] if orientation in (3, 4, 7, 8) else values
    return values if values.flags.c_contiguous else values.copy()


def optional_decoder(module: str, kind: str, package: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise Unusable(
            f"{kind} needs a decoder. Run `pip install {package}`, or save it as PNG or JPEG."
        ) from None


def check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise Unusable(
            f"it is {width}x{height}, over the limit of {MAX_PIXELS // 10**6} megapixels. "
            "Crop or reduce it."
        )
