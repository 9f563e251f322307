"""A surface: pieces of a tile, scattered so that it never repeats. Mirrored in shaders/surfaces."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import ClassVar, Self

import torch
from torch import Tensor
from torch.nn import functional

from texgen.maps.mipmaps import Mipmaps, brightened, brightening
from texgen.maps.stacks import MAX_STACK_SIDE, PLAIN_SURFACE, Stack
from texgen.noise import hashing
from texgen.pointwise import bump, hexagons, histograms, triplanar
from texgen.pointwise.hexagons import Courses, Shifts
from texgen.pointwise.histograms import Curves
from texgen.samplers.kind import PLAIN_EXTRAS, SURFACE_MAPS, Content, ModelContext, Sampler
from texgen.samplers.samples import Samples
from texgen.shading.program import OUTPUTS, ShaderProgram

NUMBERS = PLAIN_SURFACE | PLAIN_EXTRAS  # in place of a missing map
CHANNELS = {"albedo": 3, "normal": 3} | dict.fromkeys(NUMBERS, 1)
BLENDED = 3 + len(NUMBERS)  # the channels that have curves
STEEPEST = 0.25  # the least z of a normal
FADING_TEXELS = 4.0  # the width of a pixel that has lost about half of the histogram's skew


@dataclass(frozen=True)
class SurfaceLayout:
    texels: int  # in one unit
    grid: tuple[float, ...]  # 2 x 2 by rows: from units to the grid of triangles
    shifts: tuple[int, ...]  # the fields of `Shifts`
    likeness: float  # the correlation of two pieces, which only a pattern has
    courses: tuple[float, ...] = ()  # the fields of `Courses`, if it has them
    dims: ClassVar[int] = 2
    widths: ClassVar[tuple[int, ...]] = ()

    def __post_init__(self) -> None:
        (columns, rows, stagger), (axis, count, joint) = self.shifts, self.courses or (0, 1, 0)
        if not (
            len(self.grid) == 4
            and all(isinstance(x, float) and abs(x) < 1e4 for x in self.grid)
            and all(isinstance(x, int) for x in (self.texels, *self.shifts))
            and 0 < min(columns, rows) <= max(columns, rows) <= MAX_STACK_SIDE
            and 0 <= stagger < rows
            and 0 <= self.likeness <= 1
            and (isinstance(axis, int) and axis in (0, 1) and 0 <= joint <= 1)
            and 1e-4 < abs(count) < 1e6
        ):
            raise ValueError("its layout is invalid")


@dataclass(frozen=True)
class SurfaceSampler(Sampler):
    stack: Stack  # its normals have green up
    curves: Curves
    sizes: SurfaceLayout

    names = ("surface",)
    version = 7
    filters = True

    @classmethod
    def of(cls, stack: Stack, layout: SurfaceLayout) -> Self:
        return cls(stack, Curves.fitted(_blended(stack).flatten(1)), layout)

    @classmethod
    def read(cls, content: Content) -> Self:
        layout, weights = SurfaceLayout(**content["layout"]), dict(content["weights"])
        curves = Curves(*(weights.pop(f"curves.{x.name}").float() for x in fields(Curves)))
        curves.check(BLENDED)
        stack = Stack.of(weights, "opengl")
        known = tuple(map(CHANNELS.get, stack.maps)) == stack.channels and "albedo" in stack.maps
        if not known or layout.texels != content["texels"]:
            raise ValueError("its layout is invalid")
        return cls(stack, curves, layout)

    @cached_property
    def layout(self) -> SurfaceLayout:
        return self.sizes

    def state_dict(self) -> dict[str, Tensor]:
        return self.stack.tensors() | {f"curves.{n}": x for n, x in vars(self.curves).items()}

    @property
    def shifts(self) -> Shifts:
        return Shifts(*self.layout.shifts)

    @property
    def courses(self) -> Courses | None:
        return Courses._make(self.layout.courses) if self.layout.courses else None

    @property
    def surface_maps(self) -> tuple[str, ...]:
        return tuple(name for name in (*SURFACE_MAPS, *PLAIN_EXTRAS) if name in self.stack.maps)

    @property
    def cost(self) -> str:
        height, width = self.stack.size
        return f"3 to 9 reads of each {width}x{height} map ({', '.join(self.stack.maps)})"

    def direct(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        return self._evaluated(samples, seed)[0][:, :3]

    def values(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        return self.direct(samples, seed, model)

    def material(self, samples: Samples, normals: Tensor, seed: int, model: ModelContext) -> Tensor:
        values, lean = self._evaluated(samples, seed)
        lean -= normals * (lean * normals).sum(1, keepdim=True)
        return torch.cat([values[:, :5], functional.normalize(normals + lean), values[:, 5:]], 1)

    def program(self, model: ModelContext) -> ShaderProgram:
        maps, is_whole = self.stack.maps, len(self.stack.maps) > 1
        outputs = tuple(x for x in OUTPUTS if x in maps or (x == "roughness" and is_whole))
        entries = ["color", "color_filtered", "surface", "surface_filtered", "surface_grad"]
        return ShaderProgram(outputs=outputs, maps=maps).extended(
            "surfaces/function",
            entries=entries + ["material", "material_grad"] * is_whole,
            sampler=self,
            NUMBERS=NUMBERS,
            STEEPEST=STEEPEST,
            FADING_TEXELS=FADING_TEXELS,
            bump=bump,
            hashing=hashing,
            hexagons=hexagons,
            histograms=histograms,
            triplanar=triplanar,
        )

    @cached_property
    def brightening(self) -> Tensor:
        return brightening(self.stack.values("albedo"))

    @cached_property
    def _maps(self) -> Mipmaps:
        normal = [self.stack.values("normal")[:2]] if "normal" in self.stack.maps else []
        return Mipmaps(torch.cat([_blended(self.stack), *normal]))

    def _evaluated(self, samples: Samples, seed: int) -> tuple[Tensor, Tensor]:
        """The blended channels, and how far the normal leans (N, 3). All planes blend as one."""
        points, layout = samples.points, self.layout
        normals = 0 * points if samples.normals is None else samples.normals
        widths = samples.widths * layout.texels
        # Blurred pieces agree on the mean colour. That must stay, or the hexagons would show.
        faded = 1 - FADING_TEXELS / (widths + FADING_TEXELS)
        centre = self.curves.near.lerp(self.curves.far, faded[:, None])
        gaussian, lean, squares = -centre, torch.zeros_like(points), torch.zeros(len(points), 1)
        for share, axes in zip(triplanar.weights(normals).T, triplanar.PLANE_AXES, strict=True):
            if len(used := share.nonzero()[:, 0]):
                own = self._plane(points[used][:, axes], widths[used], seed)
                gaussian[used] += share[used, None] * own[0]
                lean[used[:, None], axes] += share[used, None] * own[1]
                squares[used] += share[used, None] ** 2 * own[2]
        gain = (layout.likeness + (1 - layout.likeness) * squares).rsqrt()
        values = self.curves.value(centre + gain * gaussian).clamp(0, 1)
        values[:, :3] = brightened(values[:, :3], self.brightening, widths)
        return values, gain * lean

    def _plane(self, points: Tensor, widths: Tensor, seed: int) -> tuple[Tensor, Tensor, Tensor]:
        """The weighted means of the Gaussians and of the slopes, and the sum of squared weights."""
        places = self.courses.middles(points) if self.courses else points
        skewed = places @ torch.tensor(self.layout.grid).view(2, 2).T
        pieces = hexagons.pieces(skewed, self.shifts, seed)
        shifts, weights = map(torch.stack, zip(*pieces, strict=True))
        weights = (weights / weights.sum(0))[..., None]
        uv = points * torch.tensor(self.stack.repeats(self.layout.texels)) + shifts
        read = self._maps(uv.flatten(0, 1), widths.repeat(3))
        lean = read[:, BLENDED:] * 2 - 1 if "normal" in self.stack.maps else 0 * read[:, :2]
        slopes = lean * (1 - lean.square().sum(1, keepdim=True)).clamp(min=STEEPEST**2).rsqrt()
        parts = self.curves.gaussian(read[:, :BLENDED]), slopes
        gaussian, slope = ((x.unflatten(0, (3, -1)) * weights).sum(0) for x in parts)
        return gaussian, slope, weights.square().sum(0)


def _blended(stack: Stack) -> Tensor:
    """(BLENDED, H, W)."""
    numbers = (
        stack.values(name) if name in stack.maps else torch.full((1, *stack.size), plain)
        for name, plain in NUMBERS.items()
    )
    return torch.cat([stack.values("albedo"), *numbers])
