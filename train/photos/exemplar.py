"""The photo, or the stack of maps, as training sees it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from PIL import Image
from torch import Tensor

from texgen.base.archives import File, Member
from texgen.base.errors import TexgenError
from texgen.base.files import PathLike, blocks, digest_of
from texgen.base.notices import log
from texgen.images import Map, as_rgb, eight_bit, read_image, to_image
from texgen.maps.sources import Sources, check_photo, read_stack
from texgen.maps.stacks import MAX_STACK_SIDE, Stack
from texgen.train.photos.framing import MIN_SIDE, WHOLE, Framing

Photo = PathLike | Member


def read_exemplar(path: Photo, framing: Framing = WHOLE, patch: int = 0) -> Tensor:
    """sRGB (3, H, W), at the framing's resolution. Its shorter side has room for a `patch`."""
    return reduced(read_photo(path, framing, patch), framing.resolution, patch)


def read_photo(path: Photo, framing: Framing, patch: int) -> Map:
    levels = read_image(path)
    check_photo(levels, _file(path))
    return framing.applied({"albedo": levels}, str(path), max(patch, MIN_SIDE))["albedo"]


def read_maps(sources: Sources, least: int, framing: Framing, to_reduce: bool = False) -> Stack:
    """A stack `to_reduce` for a model has one channel of roughness and of height."""
    stack, first = read_stack(sources, as_numbers=to_reduce), str(sources["albedo"].file)
    stack = replace(stack, maps=framing.applied(stack.maps, first, least))
    if max(stack.size) > MAX_STACK_SIDE and (len(sources) > 1 or not to_reduce):
        raise TexgenError(
            f"{first} is {stack.size[1]}x{stack.size[0]}, over the limit of {MAX_STACK_SIDE} px "
            "each way. Reduce it, or use --crop."
        )
    return stack


def reduced(levels: Map, resolution: int, patch: int = 0) -> Tensor:
    height, width, _ = levels.shape
    size = reduced_size((width, height), resolution, max(patch, MIN_SIDE))
    if size != (width, height):
        log.info(
            f"Reducing the photo from {width}x{height} to {size[0]}x{size[1]}. "
            "--resolution changes that, and --crop keeps finer detail."
        )
    return resized(levels, size)


def reduced_size(size: tuple[int, int], resolution: int, least: int) -> tuple[int, int]:
    """Width and height: the longer at most `resolution`, unless the shorter would pass `least`."""
    check_resolution(resolution, least)
    factor = min(max(resolution / max(size), least / min(size)), 1)
    return round(size[0] * factor), round(size[1] * factor)


def check_resolution(resolution: int, least: int) -> None:
    if resolution < least:
        raise TexgenError(f"The resolution {resolution} is too low. Use at least {least}.")


def resized(levels: Map, size: tuple[int, int]) -> Tensor:
    image = Image.fromarray(as_rgb(eight_bit(levels))).resize(size, Image.Resampling.LANCZOS)
    return as_tensor(image)


def as_tensor(image: Image.Image) -> Tensor:
    pixels = np.asarray(image, np.float32) / np.float32(255)
    return torch.from_numpy(pixels).permute(2, 0, 1).contiguous()


def as_image(tensor: Tensor) -> Image.Image:
    return to_image(tensor.permute(1, 2, 0).numpy())


def photo_record(path: Photo, digest: str, framing: Framing) -> dict[str, Any]:
    """`digest` is of what training saw. The file's is the same at any crop and resolution."""
    digests = {"photo_digest": digest, "file_digest": file_digest(path)}
    return {"photo": _file(path).name, **digests, **framing.record}


def exemplar_digest(exemplar: Tensor) -> str:
    return digest_of([f"{exemplar.shape}".encode(), exemplar.numpy().tobytes()])


def map_digests(sources: Sources) -> list[str]:
    """One changes with a map's file, and with what is taken from it."""
    return [
        f"{name} {file_digest(source.file)}{source.channel or ''}{'-' * source.inverted}"
        for name, source in sources.items()
    ]


def file_digest(*paths: Photo) -> str:
    digests = [digest_of(blocks(_file(path))) for path in paths]
    return digests[0] if len(paths) == 1 else digest_of(map(str.encode, digests))


def _file(path: Photo) -> File:
    return path if isinstance(path, Member) else Path(path)
