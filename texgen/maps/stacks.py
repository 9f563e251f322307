"""A material's aligned maps."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from texgen.base.files import digest_of
from texgen.images import Map, top_level
from texgen.maps.endings import CONVENTIONS

MAP_NAME = re.compile(r"(?!preview$)[a-z][a-z0-9_]{0,31}")
COLOUR_MAPS = ("albedo", "emission")  # the others are data
PLAIN_SURFACE = {"roughness": 0.7, "height": 0.5}  # in place of a missing map
MAX_STACK_SIDE = 8192


@dataclass(frozen=True)
class Stack:
    maps: dict[str, Map]
    convention: str = "opengl"  # of the normals: green is up, or for "directx" down

    def __post_init__(self) -> None:
        valid = all(
            MAP_NAME.fullmatch(name)
            and levels.dtype in (np.uint8, np.uint16)
            and levels.ndim == 3
            and levels.size > 0
            and levels.shape[:2] == self.size
            and (3 if name == "normal" else 1) <= levels.shape[2] <= 4
            for name, levels in self.maps.items()
        )
        if not (self.maps and valid and self.convention in CONVENTIONS.values()):
            raise ValueError("its maps are invalid")

    @classmethod
    def of(cls, tensors: Mapping[str, Tensor], convention: str) -> "Stack":
        if not all(tensor.is_contiguous() for tensor in tensors.values()):
            raise ValueError("its maps are invalid")  # a view may claim any size
        return cls({name: tensor.numpy() for name, tensor in tensors.items()}, convention)

    def tensors(self) -> dict[str, Tensor]:
        return {name: torch.from_numpy(np.ascontiguousarray(m)) for name, m in self.maps.items()}

    @property
    def size(self) -> tuple[int, int]:
        """Height and width."""
        height, width, _ = next(iter(self.maps.values())).shape
        return height, width

    @property
    def channels(self) -> tuple[int, ...]:
        return tuple(levels.shape[2] for levels in self.maps.values())

    @property
    def digest(self) -> str:
        heads = (f"{name}{levels.shape}".encode() for name, levels in self.maps.items())
        bodies = (np.ascontiguousarray(levels).data for levels in self.maps.values())
        return digest_of(part for pair in zip(heads, bodies, strict=True) for part in pair)

    def repeats(self, texels: int) -> tuple[float, float]:
        """Tiles in a unit of `texels`, to the right and upwards. Rows are stored downwards."""
        height, width = self.size
        return texels / width, -texels / height

    def values(self, name: str) -> Tensor:
        """One map as (C, H, W) in [0, 1]."""
        levels = self.maps[name]
        return torch.from_numpy(levels / np.float32(top_level(levels))).permute(2, 0, 1)

    def planes(self, name: str) -> Iterator[Tensor]:
        """Its channels as (H, W), one at a time, since floats take much memory."""
        levels = self.maps[name]
        for plane in np.moveaxis(levels, 2, 0):
            yield torch.from_numpy(plane / np.float32(top_level(levels)))

    def at_size(self, size: tuple[int, int]) -> Tensor:
        """(C, *size), map after map."""
        planes = (plane[None, None] for name in self.maps for plane in self.planes(name))
        reduced = [functional.interpolate(x, size, mode="bilinear", antialias=True) for x in planes]
        return torch.cat(reduced, 1)[0]

    def with_values(self, parts: Iterable[Iterable[Tensor]]) -> "Stack":
        """The same maps at the same depths, from the planes of each. Normals get unit length."""
        maps = {}
        for (name, levels), part in zip(self.maps.items(), parts, strict=True):
            planes: Iterable[Tensor] = (plane.clamp(0, 1) for plane in part)
            if name == "normal":
                planes = _at_unit_length(list(planes))
            scaled = (plane.mul_(top_level(levels)).round_().numpy() for plane in planes)
            maps[name] = np.dstack([plane.astype(levels.dtype, order="C") for plane in scaled])
        return replace(self, maps=maps)


def _at_unit_length(planes: list[Tensor]) -> list[Tensor]:
    """In place."""
    length = torch.zeros_like(planes[0])
    for plane in planes[:3]:
        length.addcmul_(plane.mul_(2).sub_(1 - 1e-6), plane)
    length.sqrt_().mul_(2)
    for plane in planes[:3]:
        plane.div_(length).add_(0.5)
    return planes
