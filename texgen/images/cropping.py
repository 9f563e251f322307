"""The part of a photo that `--crop` keeps."""

from collections.abc import Sequence
from numbers import Integral, Real

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike

# A box in pixels of the upright photo, or the share of each side in its middle.
Crop = float | Sequence[int] | None
Box = tuple[int, int, int, int]  # left, top, width and height


def parse_crop(text: str | None) -> float | list[int] | None:
    if text is None:
        return None
    try:
        if "," in text:
            return [int(part) for part in text.split(",")]
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise TexgenError(f"Cannot read --crop {text}. Write it like 0,0,800,600 or 0.6.") from None


def written(crop: Crop) -> str:
    """As `parse_crop` reads it."""
    return ",".join(map(str, crop)) if isinstance(crop, Sequence) else str(crop or "")


def check_crop(crop: Crop) -> None:
    if isinstance(crop, Sequence):
        valid = len(crop) == 4 and all(isinstance(part, Integral) for part in crop)
        valid = valid and min(crop[:2]) >= 0 and min(crop[2:]) > 0
    else:
        valid = crop is None or (isinstance(crop, Real) and 0 < crop <= 1)
    if not valid:
        raise TexgenError(
            f"The crop {crop} is invalid. Give LEFT,TOP,WIDTH,HEIGHT in pixels, "
            "or a share such as 0.6 to keep the middle."
        )


def crop_box(crop: Crop, width: int, height: int, path: PathLike) -> Box:
    if not isinstance(crop, Sequence):
        across, down = (max(round(side * (crop or 1)), 1) for side in (width, height))
        return (width - across) // 2, (height - down) // 2, across, down
    left, top, across, down = crop
    if left + across > width or top + down > height:
        raise TexgenError(
            f"The crop {written(crop)} runs outside {path}, which is {width}x{height}. "
            "Give LEFT,TOP,WIDTH,HEIGHT."
        )
    return left, top, across, down
