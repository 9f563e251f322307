"""Encodes pictures."""

import base64
import io
from pathlib import Path
from typing import Any

import numpy as np
import png
from PIL import Image

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.images.arrays import Map


def image_format(path: PathLike) -> str:
    """Pillow's name for the format that the file's extension asks for."""
    name = Image.registered_extensions().get(Path(path).suffix.lower())
    if name not in Image.SAVE:
        raise TexgenError(f"Cannot tell a picture format from the name {path}. End it in .png.")
    return str(name)


def image_bytes(path: PathLike, image: Image.Image, **options: Any) -> bytes:
    """What a file of this name would hold."""
    encoded = io.BytesIO()
    try:
        image.save(encoded, image_format(path), **options)
    except (OSError, ValueError) as error:
        raise TexgenError(f"{path} cannot hold this picture ({error}). End it in .png.") from error
    return encoded.getvalue()


def png_base64(levels: Map) -> str:
    return base64.b64encode(png_bytes(levels)).decode()


def png_bytes(levels: Map) -> bytes:
    """At the map's own depth."""
    height, width, channels = levels.shape
    if levels.dtype == np.uint8:
        return image_bytes("map.png", Image.fromarray(levels[..., 0] if channels == 1 else levels))
    encoded = io.BytesIO()
    kind = {"greyscale": channels < 3, "alpha": channels % 2 == 0, "bitdepth": 16}
    rows = (row.astype(">u2").tobytes() for row in levels)
    png.Writer(width, height, **kind).write_packed(encoded, rows)
    return encoded.getvalue()
