"""A trained texture."""

import hashlib
import json
import math
import operator
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, overload

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from torch import Tensor

from texgen import triplanar
from texgen.blended import BlendSampler
from texgen.checks import check_range, check_seed
from texgen.convolutional import FARTHEST_VOXEL, ConvSampler
from texgen.errors import TexgenError
from texgen.freezing import Sampler, freeze
from texgen.planes import Planes
from texgen.tiled import TileSampler

# Points evaluated at once: few enough to stay in the processor's cache.
CHUNK = 16384
VOXEL_CHUNK = 2**18  # for a conv model, whose neighbouring points share their work
MAX_SLICE_SIZE = 16384
MAX_BLOCK_VOXELS = 2**30


@dataclass(frozen=True)
class Model:
    """Get one from `texgen.load` or `texgen.train.train`. Its fields are not public API."""

    sampler: Sampler | ConvSampler | TileSampler
    planes: Planes = field(default_factory=Planes)
    texels: int = 512  # in one unit: the exemplar's width as it was trained
    training: dict[str, Any] = field(default_factory=dict)
    file_name: str = ""

    @overload
    def sample(
        self,
        points: Tensor,
        seed: int = 0,
        *,
        normals: Tensor | None = None,
        mix: Tensor | float | None = None,
    ) -> Tensor: ...

    @overload
    def sample(
        self,
        points: ArrayLike,
        seed: int = 0,
        *,
        normals: ArrayLike | None = None,
        mix: ArrayLike | None = None,
    ) -> NDArray[np.float32]: ...

    def sample(self, points: Any, seed: int = 0, *, normals: Any = None, mix: Any = None) -> Any:
        """sRGB in [0, 1] at (N, 3) points: a tensor for a tensor, or else a NumPy array.

        A 2D model is projected along `normals`, or along z without them. A solid ignores them.
        A blend takes a `mix` from 0 to 1, either one number or one for each point.
        """
        seed = check_seed(seed)
        rows, normal_rows = _paired(points, normals)
        mixes = None if mix is None else self._mixes(mix, len(rows))

        def colour(at: Tensor) -> Tensor:
            if isinstance(self.sampler, ConvSampler):
                return self.sampler.interpolate(at * self.texels, seed)
            if isinstance(self.sampler, BlendSampler) and mixes is not None:
                return self.sampler(at[:, : self.dims], seed, at[:, -1]).clamp(0, 1)
            return self.sampler(at[:, : self.dims], seed).clamp(0, 1)

        colours = torch.empty(len(rows), 3, dtype=torch.float32)
        chunk = VOXEL_CHUNK if self.has_voxels else CHUNK
        with torch.no_grad():
            for start in range(0, len(rows), chunk):
                part = slice(start, start + chunk)
                at = _finite(rows[part], "points")
                at = at if mixes is None else torch.column_stack([at, mixes[part]])
                if self.dims == 2 and normal_rows is not None:
                    colours[part] = triplanar.project(
                        colour, at, _finite(normal_rows[part], "normals")
                    )
                else:
                    colours[part] = colour(at)
        return colours.to(points.device) if isinstance(points, Tensor) else colours.numpy()

    def bumped(self, points: ArrayLike, normals: ArrayLike, seed: int = 0) -> NDArray[np.float32]:
        """A surface's (N, 3) normals at unit length, bent by a tile's normal map if it has one."""
        at, unit = (_finite(rows, "points and normals") for rows in _paired(points, normals))
        unit = torch.nn.functional.normalize(unit)
        if isinstance(self.sampler, TileSampler) and self.has_normal_map:
            return self.sampler.bumped(at, unit, check_seed(seed)).numpy()
        return unit.numpy()

    def slice(self, size: int | None = None, seed: int = 0) -> NDArray[np.float32]:
        """A (size, size, 3) picture, one pixel for each exemplar texel.

        It is the plane z = 0, or a conv model's first layer of voxels along a trained axis.
        """
        size = self.texels if size is None else size
        check_range("size", size, 1, MAX_SLICE_SIZE)
        ticks = (np.arange(size, dtype=np.float32) + 0.5) / self.texels
        picture = np.empty((size, size, 3), np.float32)
        band = max(1, 8 * CHUNK // size)
        right, up = np.array(self.planes.frames[0], np.float32)
        depth = np.abs(np.cross(right, up)) * (0.5 / self.texels if self.has_voxels else 0)
        for top in range(0, size, band):
            x, y = np.meshgrid(ticks, ticks[::-1][top : top + band])
            points = x.reshape(-1, 1) * right + y.reshape(-1, 1) * up + depth
            picture[top : top + band] = self.sample(points, seed).reshape(-1, size, 3)
        return picture

    def block(
        self, origin: Sequence[int], size: Sequence[int], seed: int = 0
    ) -> NDArray[np.float32]:
        """A box of voxels, indexed [z, y, x, channel], from an origin and a size in (x, y, z).

        A voxel is a texel of the exemplar. Boxes agree wherever they overlap.
        """
        start, shape = _box(origin, size)
        if not isinstance(self.sampler, ConvSampler):
            voxels = np.indices(shape, np.float32).reshape(3, -1).T + start
            return self.sample((voxels[:, ::-1] + 0.5) / self.texels, seed).reshape(*shape, 3)
        return self.sampler.block(start, shape, check_seed(seed)).numpy()

    def info(self) -> dict[str, Any]:
        """What the model is and how it was trained, in plain values."""
        return {
            "digest": self.digest,
            "dims": self.dims,
            "cost": self.cost,
            "layers": " x ".join(map(str, self.sampler.layout.widths)) or "none",
            "trained_on": str(self.planes) if self.dims == 3 else "the xy plane",
            "texels_per_unit": self.texels,
            **({} if self.mix is None else {"mix": self.mix}),
            **self.training,
        }

    @property
    def dims(self) -> int:
        """3 for a solid, 2 for a surface texture."""
        return self.sampler.layout.dims

    @property
    def has_voxels(self) -> bool:
        """Whether it is a conv model, which makes blocks of voxels and not single points."""
        return isinstance(self.sampler, ConvSampler)

    @property
    def has_normal_map(self) -> bool:
        return isinstance(self.sampler, TileSampler) and "normal" in self.sampler.stack.maps

    @property
    def cost(self) -> str:
        if isinstance(self.sampler, ConvSampler):
            scales, products = self.sampler.layout.scales, self.sampler.multiply_adds
            return f"{scales} scales and {products} multiply-adds for each voxel"
        return (
            self.sampler if isinstance(self.sampler, TileSampler) else freeze(self.sampler)
        ).cost

    @property
    def mix(self) -> float | None:
        """A blend's own mix. Other models have none."""
        return self.sampler.mix if isinstance(self.sampler, BlendSampler) else None

    @property
    def digest(self) -> str:
        """Identifies the texture: it covers the layout and the weights, and nothing else."""
        digest = hashlib.sha256(json.dumps(asdict(self.sampler.layout), sort_keys=True).encode())
        for _, tensor in sorted(self.sampler.state_dict().items()):
            digest.update(tensor.numpy().astype("<f4").tobytes())
        return digest.hexdigest()[:16]

    def _mixes(self, mix: Any, count: int) -> Tensor:
        if self.mix is None:
            raise TexgenError("Only a blend takes a mix. Make one with `texgen space blend`.")
        mixes = _finite(mix, "mixes")
        if mixes.shape not in ((), (count,)):
            raise TexgenError(f"The mix must be a number or ({count},), not {tuple(mixes.shape)}.")
        return mixes.expand(count)


def _box(origin: Sequence[int], size: Sequence[int]) -> tuple[list[int], list[int]]:
    """Both in the order (z, y, x)."""
    try:
        (x, y, z), (width, height, depth) = (map(operator.index, row) for row in (origin, size))
    except (TypeError, ValueError) as error:
        raise TexgenError("A block's origin and size must each be three integers.") from error
    for start, side in ((x, width), (y, height), (z, depth)):
        check_range("origin", start, -FARTHEST_VOXEL, FARTHEST_VOXEL)
        check_range("size", side, 1, MAX_SLICE_SIZE)
    check_range("number of voxels", math.prod(size), 1, MAX_BLOCK_VOXELS)
    return [z, y, x], [depth, height, width]


def _paired(points: Any, normals: Any) -> tuple[Any, Any]:
    rows = _rows(points, "points")
    normal_rows = None if normals is None else _rows(normals, "normals")
    if normal_rows is not None and len(normal_rows) != len(rows):
        raise TexgenError(f"There are {len(rows)} points but {len(normal_rows)} normals.")
    return rows, normal_rows


def _rows(values: Any, what: str) -> Any:
    try:
        rows = values if isinstance(values, Tensor) else np.asarray(values)
    except ValueError as error:
        raise TexgenError(f"The {what} must have the shape (N, 3): {error}") from error
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise TexgenError(f"The {what} must have the shape (N, 3), not {tuple(rows.shape)}.")
    return rows


def _finite(rows: Any, what: str) -> Tensor:
    tensor = rows if isinstance(rows, Tensor) else torch.from_numpy(np.array(rows, np.float32))
    tensor = tensor.to("cpu", torch.float32)
    if not tensor.isfinite().all():
        raise TexgenError(f"The {what} include NaN or infinity. Remove those rows.")
    return tensor
