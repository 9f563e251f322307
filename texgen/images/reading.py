"""The one reader of pictures."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from texgen.base.archives import File, Member, is_archive, members
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, existing_file, listing
from texgen.images.arrays import Map, as_rgb, split_alpha, top_level
from texgen.images.colour import Transform, as_srgb, as_stored
from texgen.images.decoded import Unusable
from texgen.images.decoding import OTHER_SUFFIXES, RAW_SUFFIXES, decode

# Pillow lists these too, but they are documents, data or films.
_NOT_PICTURES = (".pdf", ".ps", ".eps", ".h5", ".hdf", ".bufr", ".grib", ".mpg", ".mpeg")


def read_image(
    path: PathLike | Member,
    what: str = "photo",
    *,
    colour: bool = True,
    rescale: Transform | None = None,
) -> Map:
    """Upright and at its own depth, with one channel if it is grey, and no alpha if it is opaque.

    A `colour` picture is converted to sRGB. Any other is data, and keeps its values. If those
    are floats, `rescale` may bring them within 0 to 1.
    """
    file = path if isinstance(path, Member) else existing_file(path, what)
    try:
        levels = as_srgb(decode(file), str(file)) if colour else as_stored(decode(file), rescale)
    except Unusable as error:
        raise TexgenError(f"Cannot read the {what} {file}: {error}") from error
    shade, alpha = split_alpha(levels)
    if shade.shape[2] == 3 and all(np.array_equal(shade[..., 0], shade[..., c]) for c in (1, 2)):
        shade = shade[..., :1]
    return shade if (alpha == top_level(levels)).all() else np.dstack([shade, alpha])


def read_radiance(path: PathLike) -> NDArray[np.float32]:
    """(H, W, 3) of linear light with sRGB's primaries, from a file that holds floats."""
    try:
        decoded = decode(existing_file(path, "environment"))
        if decoded.values.dtype.kind != "f" or not decoded.encoding:
            raise Unusable("it has no high dynamic range. Use a real .hdr or .exr.")
    except Unusable as error:
        raise TexgenError(f"Cannot read the environment {path}: {error}") from error
    # Half floats overflow in the sun.
    light = as_rgb(np.nan_to_num(decoded.values, copy=False, posinf=65504, neginf=0))
    return (light @ decoded.encoding.to_rec_709.T.astype(np.float32)).clip(0, 1e12)


def names_image(path: PathLike) -> bool:
    """Also where a decoder is missing: to pass over such a file in silence would lose it."""
    suffix = Path(path).suffix.lower()
    known = (*Image.registered_extensions(), *OTHER_SUFFIXES, *RAW_SUFFIXES)
    return suffix in known and suffix not in _NOT_PICTURES


def pictures_in(folder: Path) -> list[Path]:
    """In order of name, and without those that texgen wrote beside a model."""
    return [path for path in listing(folder) if _is_input(path) and not path.is_dir()]


def pictures_in_archive(path: Path) -> list[File]:
    return [*members(path, _is_input)]


def picture_at(path: PathLike) -> File:
    """The path may lead into a zip, as if that were a folder."""
    for archive in filter(is_archive, Path(path).parents):
        for member in members(archive, lambda shown: shown == Path(path)):
            return member
    return Path(path)


def _is_input(path: Path) -> bool:
    return names_image(path) and not path.name.endswith((".preview.png", ".eval.png"))
