"""Finds and reads the weights of an ImageNet network."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file
from torch import Tensor, nn

from texgen.base.errors import MissingResource, TexgenError
from texgen.base.files import PathLike
from texgen.base.networks import fixed
from texgen.base.tensorfile import read_tensors
from texgen.models.importing import BGR_MEAN
from texgen.train.backbones.download import advice, download

Weights = dict[str, Tensor]
Network = TypeVar("Network")


class ImageNetInput(nn.Module):
    """sRGB images as these networks expect them, in the layout that convolves fastest."""

    def __init__(self) -> None:
        super().__init__()
        self.mean = fixed(torch.tensor([0.485, 0.456, 0.406])[:, None, None])
        self.std = fixed(torch.tensor([0.229, 0.224, 0.225])[:, None, None])

    def forward(self, images: Tensor, dtype: torch.dtype) -> Tensor:
        standardised = ((images - self.mean) / self.std).to(dtype)
        return standardised.contiguous(memory_format=torch.channels_last)


class CaffeInput(ImageNetInput):
    """BGR from 0 to 255, less the mean."""

    def __init__(self) -> None:
        super().__init__()
        self.mean = fixed(torch.tensor(BGR_MEAN)[:, None, None])
        self.std = fixed(torch.full((3, 1, 1), 1 / 255))

    def forward(self, images: Tensor, dtype: torch.dtype) -> Tensor:
        return super().forward(images.flip(1), dtype)


def load_pretrained(
    repository: str, file: PathLike | None, build: Callable[[Weights], Network]
) -> Network:
    """Read the weights from a file, or else from Hugging Face or its cache."""
    path = Path(file) if file else download(repository)
    if not path.is_file():
        raise MissingResource(f"The feature weights {path} do not exist. Check --weights.")
    try:
        if path.suffix == ".safetensors":
            return build(load_file(path))
        return build(read_tensors(path, "file of weights", ""))
    except (TexgenError, KeyError, TypeError, OSError, RuntimeError, SafetensorError) as error:
        raise MissingResource(
            f"{path} does not hold the expected weights.\n{advice(repository)}"
        ) from error
