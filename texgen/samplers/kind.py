"""What every model kind does: it loads itself, samples itself and gives its shader program."""

import json
from abc import ABC, abstractmethod
from dataclasses import asdict, replace
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
import torch
from torch import Tensor

from texgen.base.errors import TexgenError
from texgen.base.files import digest_of
from texgen.controls.shaping import Shaping
from texgen.maps.stacks import PLAIN_SURFACE
from texgen.pointwise import triplanar
from texgen.pointwise.filtering import Filter
from texgen.pointwise.frozen import Frozen
from texgen.samplers.samples import Samples
from texgen.shading.program import ShaderProgram

# Points evaluated at once: few enough to stay in the processor's cache.
CHUNK = 16384
MEAN_SIDE = 64  # of the grid of points that gives the mean colour
SURFACE_MAPS = ("normal", *PLAIN_SURFACE)
PLAIN_EXTRAS = {"metalness": 0.0, "ao": 1.0}  # in place of the maps that no network learns
# Where each output lies in the rows that `material` gives.
COLUMNS = {"albedo": slice(0, 3), "roughness": slice(3, 4), "height": slice(4, 5)}
COLUMNS |= {"normal": slice(5, 8), "metalness": slice(8, 9), "ao": slice(9, 10)}
Content = dict[str, Any]  # of a model file


class ModelContext(Protocol):
    """What a sampler reads of the `Model` around it."""

    @property
    def texels(self) -> int: ...
    @property
    def filter(self) -> Filter: ...
    @property
    def shaping(self) -> Shaping: ...
    def sample(self, points: Tensor, seed: int) -> Tensor: ...


class Evaluator(Protocol):
    """A sampler, or something around one."""

    def values(self, samples: Samples, seed: int, model: ModelContext) -> Tensor: ...
    def material(
        self, samples: Samples, normals: Tensor, seed: int, model: ModelContext
    ) -> Tensor: ...


def with_plain_extras(values: Tensor, normals: Tensor) -> Tensor:
    """The rows of `material`, from sRGB, roughness and height."""
    extras = torch.tensor([*PLAIN_EXTRAS.values()]).expand(len(normals), -1)
    return torch.cat([values, normals, extras], 1)


class NoiseSource(NamedTuple):
    """All that another network needs to read the same noise."""

    kinds: tuple[str, ...]
    salts: tuple[int, ...]
    warp_count: int
    weights: dict[str, Tensor]


class Sampler(ABC):
    names: ClassVar[tuple[str, ...]]  # in a model file: its own, then a material's
    version: int  # the first model format that holds it
    layout: Any  # a dataclass of its sizes, with `dims` and `widths`
    chunk = CHUNK
    has_voxels = False  # it makes blocks of voxels, and not single points
    filters = False  # it takes a footprint
    freezes = False  # into a network, which needs a `Filter` for that
    mix: float | None = None  # a blend's own
    relief: float | None = None  # a material's: its roughness and height follow the colour

    @classmethod
    @abstractmethod
    def read(cls, content: Content) -> Self:
        """Any error counts as damage to the file."""

    @abstractmethod
    def state_dict(self) -> dict[str, Tensor]: ...

    @property
    @abstractmethod
    def cost(self) -> str: ...

    @abstractmethod
    def direct(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        """`values`, for points that have as many coordinates as it has dims."""

    @abstractmethod
    def program(self, model: ModelContext) -> ShaderProgram: ...

    @property
    def surface_maps(self) -> tuple[str, ...]:
        """The parts of its `material`, other than the colour, that are not plain."""
        return () if self.relief is None else SURFACE_MAPS

    @property
    def unlayerable(self) -> str | None:
        """Why it cannot be a layer, and the way forward."""
        return None

    @property
    def count(self) -> int:
        """Of its layers."""
        return 1

    @property
    def blending(self) -> tuple[tuple[float, float], ...]:
        """The coverage and the softness of each upper layer."""
        return ()

    @property
    def geometry(self) -> tuple[str, ...]:
        """What its masks need of `GEOMETRY`."""
        return ()

    def typical_colours(self, model: ModelContext) -> Tensor:
        step = 1 / model.texels if self.has_voxels else 2.03 / MEAN_SIDE
        ticks = torch.arange(MEAN_SIDE) * step
        points = torch.cartesian_prod(ticks, ticks, torch.zeros(1))
        return self.values(Samples(points), 0, model)[:, :3]

    def content(self) -> Content:
        """Its own part of a model file."""
        kind = self.names[0] if self.relief is None else self.names[1]
        return {"kind": kind, "layout": asdict(self.layout), "weights": dict(self.state_dict())}

    @property
    def digest(self) -> str:
        weights = (x.numpy().astype("<f4").tobytes() for _, x in sorted(self.state_dict().items()))
        return digest_of([json.dumps(asdict(self.layout), sort_keys=True).encode(), *weights])

    @torch.no_grad()
    def values(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        """(N, 3) of sRGB, or (N, 5) with a material's roughness and height."""
        if self.layout.dims == 3:
            return self.direct(samples, seed, model)

        def plane(points: Tensor, rows: Tensor | slice) -> Tensor:
            return self.direct(
                replace(samples.taken(rows), points=points, normals=None), seed, model
            )

        if samples.normals is None:
            return plane(samples.points[:, :2], slice(None))
        outputs = 3 if self.relief is None else 5
        return triplanar.project(plane, samples.points, samples.normals, outputs)

    def material(self, samples: Samples, normals: Tensor, seed: int, model: ModelContext) -> Tensor:
        """A row of `COLUMNS` for each point. `normals` are the samples' own."""
        plain = torch.tensor([*PLAIN_SURFACE.values()]).expand(len(normals), -1)
        return with_plain_extras(torch.cat([self.values(samples, seed, model), plain], 1), normals)

    def voxels(self, origin: list[int], shape: list[int], seed: int, model: ModelContext) -> Tensor:
        """sRGB (z, y, x, 3) of a box of texels, from an origin and a shape in that order."""
        cells = np.indices(shape, np.float32).reshape(3, -1).T + origin
        points = torch.from_numpy((cells[:, ::-1] + 0.5) / model.texels)
        return model.sample(points, seed).view(*shape, 3)

    def freeze(self) -> Frozen:
        raise NotImplementedError("this kind is no network of points")

    def noise_source(self) -> NoiseSource:
        """For distillation."""
        raise TexgenError(
            "A tile, a surface or a material is real-time already. Use `texgen export`."
        )
