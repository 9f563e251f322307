"""The one reader and the one writer of pictures. Arrays are sRGB (H, W, 3) in [0, 1]."""

import io
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from texgen.errors import TexgenError
from texgen.files import PathLike, existing_file, replacing

Pixels = NDArray[np.float32]


def read_image(path: PathLike) -> Image.Image:
    """An upright 8-bit RGB picture."""
    path = existing_file(path, "photo")
    try:
        with Image.open(path) as opened:
            image = ImageOps.exif_transpose(opened)
            if image.mode.startswith("I;16"):  # Pillow would clip it to white
                image = to_image(np.asarray(image, np.float32) / np.float32(65535))
            return image.convert("RGB")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise TexgenError(f"Cannot read the photo {path}: {error}. Use a PNG or JPEG.") from error


def to_pixels(image: Image.Image) -> Pixels:
    return np.asarray(image, np.float32) / np.float32(255)


def to_image(pixels: Pixels) -> Image.Image:
    return Image.fromarray((np.clip(pixels, 0, 1) * 255).round().astype(np.uint8))


def names_image(path: PathLike) -> bool:
    return Path(path).suffix.lower() in Image.registered_extensions()


def image_format(path: PathLike) -> str:
    """Pillow's name for the format that the file's extension asks for."""
    name = Image.registered_extensions().get(Path(path).suffix.lower())
    if name not in Image.SAVE:
        raise TexgenError(f"Cannot tell a picture format from the name {path}. End it in .png.")
    return str(name)


def write_image(path: PathLike, image: Image.Image) -> None:
    encoded = io.BytesIO()
    image.save(encoded, image_format(path))
    with replacing(path) as file:
        file.write(encoded.getbuffer())
