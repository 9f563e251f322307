"""A tile as a texture: its maps repeat over the plane. Mirrored in shaders/tiles."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from texgen.images import as_rgb, top_level
from texgen.maps.mipmaps import brightening
from texgen.maps.stacks import PLAIN_SURFACE, Stack
from texgen.pointwise import triplanar
from texgen.samplers.kind import COLUMNS, PLAIN_EXTRAS, SURFACE_MAPS, Content, ModelContext, Sampler
from texgen.samplers.samples import Samples
from texgen.shading.program import OUTPUTS, ShaderProgram

# A seed moves the tile by these shares of 2^32: the plastic number's, which spread most evenly.
SEED_STEPS = (0xC13FA9A9, 0x91E10DA5)
MISSING_ALBEDO = 0.7


@dataclass(frozen=True)
class TileLayout:
    texels: int  # in one unit
    convention: str
    dims: ClassVar[int] = 2
    widths: ClassVar[tuple[int, ...]] = ()


@dataclass(frozen=True)
class TileSampler(Sampler):
    stack: Stack
    texels: int
    # The networks and their input, from which more tiles come. Only `texgen.train` looks inside.
    maker: dict[str, Any] = field(default_factory=dict, repr=False)

    names = ("tile",)
    version = 3

    @classmethod
    def read(cls, content: Content) -> Self:
        layout = TileLayout(**content["layout"])
        if layout.texels != content["texels"]:
            raise ValueError("its layout is invalid")
        stack = Stack.of(content["weights"], layout.convention)
        return cls(stack, int(layout.texels), content["maker"])

    def content(self) -> Content:
        return super().content() | {"maker": self.maker}

    @cached_property
    def layout(self) -> TileLayout:
        return TileLayout(self.texels, self.stack.convention)

    def state_dict(self) -> dict[str, Tensor]:
        return self.stack.tensors()

    @property
    def surface_maps(self) -> tuple[str, ...]:
        return tuple(name for name in (*SURFACE_MAPS, *PLAIN_EXTRAS) if name in self.stack.maps)

    @property
    def green(self) -> int:
        return 1 if self.stack.convention == "opengl" else -1

    @property
    def cost(self) -> str:
        height, width = self.stack.size
        return f"3 reads of each {width}x{height} map ({', '.join(self.stack.maps)})"

    @property
    def brightening(self) -> Tensor:
        return brightening(self.stack.values("albedo")[:3].expand(3, -1, -1))

    @property
    def unlayerable(self) -> str:
        return "A tile has no filter of its own. Make a surface of it with `texgen train`."

    def direct(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        if "albedo" not in self.stack.maps:
            return torch.full((len(samples.points), 3), MISSING_ALBEDO)
        return self._read("albedo", seed, samples.points).clamp(0, 1)

    def program(self, model: ModelContext) -> ShaderProgram:
        maps = {x: levels for x, levels in self.stack.maps.items() if x in {*OUTPUTS} - {"height"}}
        outputs = tuple(x for x in OUTPUTS if x in ("albedo", *maps))
        return ShaderProgram(outputs=outputs, maps=maps).extended(
            "tiles/function",
            sampler=self,
            SEED_STEPS=SEED_STEPS,
            MISSING_ALBEDO=MISSING_ALBEDO,
            triplanar=triplanar,
        )

    def _read(self, name: str, seed: int, points: Tensor) -> Tensor:
        """(N, 3) from one map at (N, 2) points, interpolated as a GPU does."""
        levels = self.stack.maps[name]
        height, width = self.stack.size
        shift = np.array([(seed * step % 2**32 >> 16) / 65536 for step in SEED_STEPS])
        uv = points.double().numpy() * self.stack.repeats(self.texels) + shift
        places = uv % 1 * (width, height) - 0.5
        corners = np.floor(places).astype(int)
        total = np.zeros((len(points), 3))
        for step in ((0, 0), (0, 1), (1, 0), (1, 1)):
            x, y = (corners + step).T
            weights = (1 - np.abs(places - corners - step)).prod(1, keepdims=True)
            total += weights * as_rgb(levels[y % height, x % width][None])[0]
        return torch.from_numpy(total / top_level(levels)).float()

    def material(self, samples: Samples, normals: Tensor, seed: int, model: ModelContext) -> Tensor:
        made, points = super().material(samples, normals, seed, model), samples.points
        for name in self.stack.maps.keys() & {*PLAIN_SURFACE, *PLAIN_EXTRAS}:
            made[:, COLUMNS[name]] = self._projected(name, seed, points, normals)[:, :1]
        if "normal" in self.stack.maps:
            made[:, COLUMNS["normal"]] = self._bumped(points, normals, seed)
        return made

    def _projected(self, name: str, seed: int, points: Tensor, normals: Tensor) -> Tensor:
        return triplanar.project(lambda at, _: self._read(name, seed, at), points, normals, 3)

    def _bumped(self, points: Tensor, normals: Tensor, seed: int) -> Tensor:
        lean = torch.zeros_like(points)
        for weight, axes in zip(triplanar.weights(normals).T, triplanar.PLANE_AXES, strict=True):
            stored = self._read("normal", seed, points[:, axes])[:, :2] * 2 - 1
            lean[:, axes] += weight[:, None] * stored * torch.tensor([1, self.green])
        lean -= normals * (lean * normals).sum(1, keepdim=True)
        upright = (1 - lean.square().sum(1, keepdim=True)).clamp(min=0).sqrt()
        return functional.normalize(normals * upright + lean)
