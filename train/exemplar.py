"""The photo, as training sees it."""

import hashlib
from collections.abc import Callable

import torch
from PIL import Image
from torch import Tensor

from texgen.errors import TexgenError
from texgen.files import PathLike
from texgen.images import read_image, to_image, to_pixels

DEFAULT_RESOLUTION = 512
MIN_SIDE = 64


def read_exemplar(path: PathLike, resolution: int, on_notice: Callable[[str], None]) -> Tensor:
    """sRGB (3, H, W), reduced so that its longer side is at most `resolution`."""
    if resolution < MIN_SIDE:
        raise TexgenError(f"The resolution {resolution} is too low. Use at least {MIN_SIDE}.")
    image = read_image(path)
    if min(image.size) < MIN_SIDE:
        raise TexgenError(
            f"{path} is {image.width}x{image.height}, too small to learn from. "
            f"Use a photo of at least {MIN_SIDE} px each way."
        )
    factor = max(resolution / max(image.size), MIN_SIDE / min(image.size))
    if factor < 1:
        width, height = (round(side * factor) for side in image.size)
        on_notice(
            f"Reducing the photo from {image.width}x{image.height} to {width}x{height}. "
            "--resolution changes that."
        )
        image = image.resize((width, height), Image.Resampling.LANCZOS)
    return as_tensor(image)


def as_tensor(image: Image.Image) -> Tensor:
    return torch.from_numpy(to_pixels(image)).permute(2, 0, 1).contiguous()


def as_image(tensor: Tensor) -> Image.Image:
    return to_image(tensor.permute(1, 2, 0).numpy())


def exemplar_digest(exemplar: Tensor) -> str:
    return hashlib.sha256(f"{exemplar.shape}".encode() + exemplar.numpy().tobytes()).hexdigest()[
        :16
    ]
