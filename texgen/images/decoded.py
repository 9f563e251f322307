"""What a decoder gives: the values in a file, and what the file says that they mean."""

from dataclasses import dataclass

from numpy.typing import NDArray

MAX_PIXELS = 2**28  # 16384 x 16384, and more than a 200-megapixel phone gives


class Unusable(Exception):
    """The cause and the fix. The reader adds the file's name."""


@dataclass(frozen=True)
class Decoded:
    values: NDArray  # (H, W, C), upright, of uint8, uint16 or floats
    space: str = "RGB"  # which stands for grey too; or CMYK, LAB or "Adobe RGB"
    profile: bytes | None = None  # ICC
    gamma: float | None = None  # a PNG's


def check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise Unusable(
            f"it is {width}x{height}, over the limit of {MAX_PIXELS // 10**6} megapixels. "
            "Crop or reduce it."
        )
