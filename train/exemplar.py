"""The photo, as training sees it."""

import hashlib
from collections.abc import Callable
from pathlib import Path

import torch
from PIL import Image
from torch import Tensor

from texgen.errors import TexgenError
from texgen.files import PathLike
from texgen.images import read_image, to_image, to_pixels

DEFAULT_RESOLUTION = 512
MIN_SIDE = 64


def read_exemplar(
    path: PathLike, resolution: int, on_notice: Callable[[str], None], patch: int = 0
) -> Tensor:
    """sRGB (3, H, W), reduced so that its longer side is at most `resolution`.

    Its shorter side has room for the method's `patch`.
    """
    image = read_image(path)
    width, height = reduced_size(path, image.size, resolution, max(patch, MIN_SIDE))
    if (width, height) != image.size:
        on_notice(
            f"Reducing the photo from {image.width}x{image.height} to {width}x{height}. "
            "--resolution changes that."
        )
        image = image.resize((width, height), Image.Resampling.LANCZOS)
    return as_tensor(image)


def reduced_size(
    path: PathLike, size: tuple[int, int], resolution: int, least: int
) -> tuple[int, int]:
    """Width and height: the longer at most `resolution`, unless the shorter would pass `least`."""
    width, height = size
    if resolution < least:
        raise TexgenError(f"The resolution {resolution} is too low. Use at least {least}.")
    if min(size) < least:
        raise TexgenError(
            f"{path} is {width}x{height}, too small to learn from. "
            f"Use a photo of at least {least} px each way."
        )
    factor = min(max(resolution / max(size), least / min(size)), 1)
    return round(width * factor), round(height * factor)


def as_tensor(image: Image.Image) -> Tensor:
    return torch.from_numpy(to_pixels(image)).permute(2, 0, 1).contiguous()


def as_image(tensor: Tensor) -> Image.Image:
    return to_image(tensor.permute(1, 2, 0).numpy())


def photo_record(path: PathLike, exemplar: Tensor) -> dict[str, str]:
    return {"photo": Path(path).name, "photo_digest": exemplar_digest(exemplar)}


def exemplar_digest(exemplar: Tensor) -> str:
    return hashlib.sha256(f"{exemplar.shape}".encode() + exemplar.numpy().tobytes()).hexdigest()[
        :16
    ]
