"""A material's aligned maps."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from texgen.base.errors import TexgenError
from texgen.base.files import PathLike
from texgen.images import Map, as_rgb, read_image, top_level
from texgen.maps.names import CONVENTIONS, ENDINGS, find_maps, role_of

MAP_NAME = re.compile(r"(?!preview$)[a-z][a-z0-9_]{0,31}")
COLOUR_MAPS = ("albedo", "emission")  # the others are data
PLAIN_SURFACE = {"roughness": 0.7, "height": 0.5}  # in place of a missing map
SURE_CORRELATION = 0.2  # a painted map may have no surface behind it, and then says nothing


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
        digest = hashlib.sha256()
        for name, levels in self.maps.items():
            digest.update(f"{name}{levels.shape}".encode() + levels.tobytes())
        return digest.hexdigest()[:16]

    def values(self, name: str) -> Tensor:
        """One map as (C, H, W) in [0, 1]."""
        levels = self.maps[name]
        return torch.from_numpy(levels / np.float32(top_level(levels))).permute(2, 0, 1)

    def with_values(self, parts: Iterable[Tensor]) -> "Stack":
        """The same maps at the same depths, from a (C, H, W) for each. Normals get unit length."""
        maps = {}
        for (name, levels), part in zip(self.maps.items(), parts, strict=True):
            part = part.clamp(0, 1)
            if name == "normal":
                part[:3] = functional.normalize(part[:3] * 2 - 1 + 1e-6, dim=0) / 2 + 0.5
            scaled = (part * top_level(levels)).round_().permute(1, 2, 0)
            maps[name] = scaled.numpy().astype(levels.dtype, order="C")
        return replace(self, maps=maps)


def map_files(source: PathLike, others: Mapping[str, PathLike]) -> dict[str, Path]:
    """From an albedo or a folder, and other maps by name. The usual ones come first."""
    for name in others:
        if not MAP_NAME.fullmatch(name):
            raise TexgenError(
                f"{name!r} cannot name a map. Use up to 32 small letters, digits and underscores, "
                "other than 'preview'."
            )
    if Path(source).is_dir():
        found = find_maps(Path(source), set(others))
    elif "albedo" in others:
        raise TexgenError(f"{source} is the albedo already. Leave out --map albedo.")
    else:
        found = {"albedo": Path(source)}
    found |= {name: Path(path) for name, path in others.items()}
    return {name: found[name] for name in (*ENDINGS, *sorted(found)) if name in found}


def read_stack(files: Mapping[str, Path]) -> Stack:
    maps = {
        name: read_image(path, f"{name} map", colour=name in COLOUR_MAPS)
        for name, path in files.items()
    }
    sizes = {name: "{1}x{0}".format(*levels.shape) for name, levels in maps.items()}
    first = next(iter(files))
    for name, path in files.items():
        if sizes[name] != sizes[first]:
            raise TexgenError(
                f"The maps differ in size: {files[first]} is {sizes[first]} and {path} is "
                f"{sizes[name]}. Resize them to match."
            )
    if "normal" not in maps:
        return Stack(maps)
    maps["normal"] = _with_z(maps["normal"], files["normal"])
    return Stack(maps, role_of(files["normal"])[1] or _convention(maps["normal"]))


def _with_z(levels: Map, path: Path) -> Map:
    """Refuses what is no normal map, and completes one that stores only x and y."""
    x, y, z = np.moveaxis(as_rgb(levels) / np.float32(top_level(levels) / 2) - 1, 2, 0)
    implied = np.sqrt((1 - x * x - y * y).clip(0))
    only_two = z.max() == -1
    leaning = max(abs(x.mean()), abs(y.mean()))
    if levels.shape[2] < 3 or leaning > 0.5 or not (only_two or z.mean() > 0.3):
        raise TexgenError(
            f"{path} is not a tangent-space normal map, which is mostly light blue. "
            "Pass a height map as --height, and any other as --map NAME=FILE."
        )
    if only_two:
        levels = levels.copy()
        levels[..., 2] = ((implied + 1) / 2 * top_level(levels)).round()
    return levels


def _convention(normals: Map) -> str:
    """The slopes of a real surface have no curl, which tells whether green is up or down."""
    x, y = (normals[:1024, :1024, channel].astype(np.float32) for channel in (0, 1))
    if min(x.shape) < 2:
        return "opengl"
    down, across = np.gradient(x, axis=0), np.gradient(y, axis=1)
    flipped = (down * across).mean() > SURE_CORRELATION * down.std() * across.std()
    return "directx" if flipped else "opengl"
