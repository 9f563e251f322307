"""A trained texture."""

import builtins
import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypedDict, Unpack, overload

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from torch import Tensor

from texgen.appearance.detail import Detailed
from texgen.appearance.traits import Traits
from texgen.base.checks import check_range, check_seed
from texgen.base.errors import TexgenError
from texgen.controls.shaping import Shaping
from texgen.controls.swatches import hexadecimal, main_colours
from texgen.controls.values import BLENDING, UNCHANGED, Controls
from texgen.images import image_bytes, to_image
from texgen.models.module import TextureModule
from texgen.models.planes import Planes
from texgen.models.shaped import Shaped
from texgen.pointwise.bump import unit_normals
from texgen.pointwise.filtering import Filter, plain_filter
from texgen.samplers.kind import CHUNK, COLUMNS, PLAIN_EXTRAS, SURFACE_MAPS, Evaluator, Sampler
from texgen.samplers.samples import Samples, as_rows, in_chunks
from texgen.shading.program import ShaderProgram
from texgen.voxels.network import FARTHEST_VOXEL

MAX_SLICE_SIZE = 16384
MAX_BLOCK_VOXELS = 2**30
NOTEBOOK_SIDE = 384
NO_MIX = "Only a blend takes a mix, or a layer by `input`. Make one with `texgen space blend`."
PHOTO_FILES = "photo_files"  # in a training record: those of its sources, or of further photos
Floats = NDArray[np.float32]
Geometry = Mapping[str, ArrayLike]


class _Keywords(TypedDict, total=False):
    normals: ArrayLike | None
    mix: ArrayLike | None
    footprint: ArrayLike
    geometry: Geometry | None


class Material(NamedTuple):
    """A row for each point. All but the normal lie in [0, 1]."""

    albedo: Floats  # (N, 3), sRGB
    roughness: Floats
    height: Floats
    normal: Floats  # (N, 3), of unit length, in the space of the points


@dataclass(frozen=True)
class Model:
    """Get one from `texgen.load` or `texgen.train.train`. Only `controls` is a public field."""

    sampler: Sampler
    planes: Planes = field(default_factory=Planes)
    texels: int = 512  # in one unit: the exemplar's width as it was trained
    training: dict[str, Any] = field(default_factory=dict)
    file_name: str = ""
    fitted_filter: Filter | None = None
    source: Path | None = field(default=None, compare=False)  # which no output may replace
    controls: Controls = UNCHANGED
    traits: Traits = field(default_factory=Traits)
    colour_photo: Path | None = field(default=None, compare=False)  # nor may one replace this

    def shaped(self, controls: Controls | None = None, /, **changes: Any) -> "Model":
        """A copy with these controls, or with some of its own changed.

        It samples, bakes, exports and saves with them: `model.shaped(stretch=2, contrast=1.2)`.
        `colours_from` names a photo whose main colours replace its own.
        """
        model = replace(self, controls=controls or self.controls)
        if changes.keys() & {"recolour", "colours_from", *BLENDING}:
            photo = changes.get("colours_from") or self.colour_photo
            return replace(model, controls=model.shaping.changed(**changes), colour_photo=photo)
        return replace(model, controls=model.controls.changed(**changes))

    @overload
    def sample(self, points: Tensor, seed: int = 0, **keywords: Unpack[_Keywords]) -> Tensor: ...

    @overload
    def sample(self, points: ArrayLike, seed: int = 0, **keywords: Unpack[_Keywords]) -> Floats: ...

    def sample(
        self,
        points: Any,
        seed: int = 0,
        *,
        normals: Any = None,
        mix: Any = None,
        footprint: Any = 0.0,
        geometry: Geometry | None = None,
    ) -> Any:
        """sRGB in [0, 1] at (N, 3) points: a tensor for a tensor, or else a NumPy array.

        With a `footprint`, the width of a pixel in the points' units, it approximates the mean over
        that pixel. A blend takes a `mix` from 0 to 1. Each is one number, or one for each point.
        A 2D model is projected along `normals`, or along z without them. To a solid they matter
        only with a footprint. Layers take a `mix` for the mask `input`, and in `geometry` what
        their other masks read: `upward`, `altitude`, `zoom`, and `red` to `alpha`.
        """
        colours = torch.empty(len(as_rows(points, "points")), 3, dtype=torch.float32)
        for part, samples in self._chunks(points, normals, mix, footprint, geometry or {}):
            colours[part] = self.colours_at(samples, check_seed(seed))
        return colours.to(points.device) if isinstance(points, Tensor) else colours.numpy()

    def material(
        self,
        points: ArrayLike,
        normals: ArrayLike,
        seed: int = 0,
        *,
        mix: ArrayLike | None = None,
        footprint: ArrayLike = 0.0,
        geometry: Geometry | None = None,
    ) -> Material:
        """All that lights a surface with these (N, 3) points and normals. Options are as above.

        A model that lacks a part gives a roughness of 0.7, a height of 0.5 or the plain normal.
        """
        made = self.outputs(points, normals, seed, mix=mix, footprint=footprint, geometry=geometry)
        return Material(*(made[name] for name in Material._fields))

    def outputs(
        self,
        points: ArrayLike,
        normals: ArrayLike,
        seed: int = 0,
        *,
        mix: ArrayLike | None = None,
        footprint: ArrayLike = 0.0,
        geometry: Geometry | None = None,
        eye: ArrayLike | None = None,
    ) -> dict[str, Floats]:
        """The parts of `material` by name, and `metalness` and `ao`.

        Given the place of the `eye`, a translucent stone's albedo shows what lies under it.
        """
        made = np.empty((len(as_rows(normals, "normals")), 10), np.float32)
        for part, samples in self._chunks(points, normals, mix, footprint, geometry or {}):
            assert samples.normals is not None
            samples = replace(samples, normals=unit_normals(samples.normals))
            rows = self.rows_at(samples, check_seed(seed))
            if eye is not None and self.shaping.finish.depth:
                eyes = torch.tensor(np.asarray(eye, np.float32)) - samples.points
                rows[:, :3] = self._shaped.deep(rows[:, :3], samples, eyes, seed, self)
            made[part] = rows.numpy()
        return {n: made[:, x if x.stop - x.start > 1 else x.start] for n, x in COLUMNS.items()}

    def colours_at(self, samples: Samples, seed: int) -> Tensor:
        """`sample`, of one checked chunk."""
        evaluator = self._unshaped if self.controls.is_plain else self._shaped
        return evaluator.values(samples, seed, self)[:, :3]

    def rows_at(self, samples: Samples, seed: int) -> Tensor:
        """`outputs` in `COLUMNS`, of one checked chunk with unit normals."""
        assert samples.normals is not None
        is_plain = self.controls.is_plain and self.traits == Traits()
        evaluator = self._unshaped if is_plain else self._whole._shaped
        return evaluator.material(samples, samples.normals, seed, self._whole)

    def bumped(self, points: ArrayLike, normals: ArrayLike, seed: int = 0) -> Floats:
        """The normal of `material`."""
        return self.material(points, normals, seed).normal

    def slice(self, size: int | None = None, seed: int = 0) -> Floats:
        """A (size, size, 3) picture, one pixel for each exemplar texel.

        It is the plane z = 0, or a conv model's first layer of voxels along a trained axis.
        """
        size = self.texels if size is None else size
        check_range("size", size, 1, MAX_SLICE_SIZE)
        ticks = (np.arange(size, dtype=np.float32) + 0.5) / self.texels
        picture = np.empty((size, size, 3), np.float32)
        band = max(1, 8 * CHUNK // size)
        right, up = np.array(self.planes.frames[0], np.float32)
        depth = np.abs(np.cross(right, up)) * (0.5 / self.texels if self.sampler.has_voxels else 0)
        for top in range(0, size, band):
            x, y = np.meshgrid(ticks, ticks[::-1][top : top + band])
            points = x.reshape(-1, 1) * right + y.reshape(-1, 1) * up + depth
            picture[top : top + band] = self.sample(points, seed).reshape(-1, size, 3)
        return picture

    def block(self, origin: Sequence[int], size: Sequence[int], seed: int = 0) -> Floats:
        """A box of voxels, indexed [z, y, x, channel], from an origin and a size in (x, y, z).

        A voxel is a texel of the exemplar. Boxes agree wherever they overlap.
        """
        box, seed = _box(origin, size), check_seed(seed)
        if self.controls.is_plain:
            return self.sampler.voxels(*box, seed, self).numpy()
        return Sampler.voxels(self.sampler, *box, seed, self).numpy()  # point by point

    def module(self) -> TextureModule:
        """A differentiable copy of its network. That module's `model()` leads back."""
        return TextureModule(self)

    def _repr_png_(self) -> bytes:
        """A notebook shows a slice."""
        return image_bytes("slice.png", to_image(self.slice(min(self.texels, NOTEBOOK_SIDE))))

    def __repr__(self) -> str:
        return f"<texgen.Model {self.file_name or self.digest}>"

    def program(self) -> ShaderProgram:
        """Its shader without the controls, in no particular language."""
        made = self._whole.sampler.program(self._whole)
        made = self.traits.detail.added_to(made, self.texels) if self.traits.detail else made
        return replace(made, cost=self.sampler.cost, model_name=self.file_name, digest=self.digest)

    def info(self) -> dict[str, Any]:
        """What the model is and how it was trained, in plain values."""
        # The plain name is that of the training's seed.
        changes = {x.replace("seed", "saved_seed"): y for x, y in self.controls.changes().items()}
        fitted = "fitted" if self.fitted_filter else "plain"
        return {
            "digest": self.digest,
            "dims": self.dims,
            "cost": self.sampler.cost,
            "layers": " x ".join(map(str, self.sampler.layout.widths)) or "none",
            "trained_on": str(self.planes) if self.dims == 3 else "the xy plane",
            "texels_per_unit": self.texels,
            **({} if self.mix is None else {"mix": self.mix}),
            **({} if self.relief is None else {"relief": self.relief}),
            **({"filter": fitted} if self.sampler.freezes else {}),
            "colours": ",".join(f"{n}={x}" for n, x in enumerate(self.colours, 1)),
            "finish": self.traits.finish,
            **changes,
            **{key: value for key, value in self.training.items() if key != PHOTO_FILES},
        }

    @property
    def colours(self) -> list[str]:
        """Its main colours as #rrggbb, the darkest first. `recolour` numbers them from 1."""
        return list(map(hexadecimal, self.shaping.swatches))

    @property
    def files(self) -> list[Path | None]:
        """Those that it was read from, which no output may replace."""
        return [self.source, self.colour_photo]

    @property
    def photo_files(self) -> list[str]:
        """The digests of the files that it learned from, which no output may replace."""
        record = self.training
        maps = (entry.split()[-1][:16] for entry in record.get("maps", ()))
        own = [record["file_digest"]] if "file_digest" in record else []
        return [*own, *maps, *record.get(PHOTO_FILES, ())]

    @property
    def dims(self) -> int:
        """3 for a solid, 2 for a surface texture."""
        return self.sampler.layout.dims

    @property
    def relief(self) -> float | None:
        """The units between a material's heights 0 and 1. Other models have none."""
        own = self.traits.heights.relief if self.traits.heights else self.sampler.relief
        return own and own * self.traits.finished(self.controls.finish).relief

    @property
    def mix(self) -> float | None:
        """A blend's own mix, or the usual value of the mask `input`. Other models have none."""
        return self.sampler.mix

    @property
    def digest(self) -> str:
        """Identifies the texture: it covers the layout and the weights, and nothing else."""
        return self.sampler.digest

    @cached_property
    def filter(self) -> Filter:
        """A point sampler's: the one that training fitted, or else a plain one."""
        return self.fitted_filter or plain_filter(self.sampler.freeze(), self.texels)

    @cached_property
    def shaping(self) -> Shaping:
        """Its controls, with what they need to know of the texture."""
        colours = self.sampler.typical_colours(self).double().numpy()
        red, green, blue = (round(part, 4) for part in colours.mean(0).tolist())
        finish = self.traits.finished(self.controls.finish)
        swatches = self.traits.swatches or main_colours(colours)
        mean, layers = (red, green, blue), self.sampler.blending
        return Shaping(self.controls, self.planes.grain_degrees, mean, finish, swatches, layers)

    @property
    def surface_maps(self) -> tuple[str, ...]:
        """The parts of its `material`, other than the colour, that are not plain."""
        own, bumps = self._whole.sampler.surface_maps, self.controls.bumps
        found = {*own, *self.shaping.added_outputs(own)}
        found -= set() if self.shaping.finish.relief else {"normal", "height"}
        changed = {"normal": bumps, "height": bumps, "roughness": self.controls.roughen}
        return tuple(x for x in (*SURFACE_MAPS, *PLAIN_EXTRAS) if x in found or changed.get(x))

    @cached_property
    def _whole(self) -> "Model":
        """With any estimated height as a part of its network."""
        if not (heights := self.traits.heights):
            return self
        heights = heights if self.relief else heights.flattened()
        sampler, filter_ = heights.attached(self.sampler), heights.filter_from(self.filter)
        traits = replace(self.traits, heights=None, swatches=self.shaping.swatches)
        return replace(self, sampler=sampler, fitted_filter=filter_, traits=traits)

    @property
    def _unshaped(self) -> Evaluator:
        return Detailed(self.sampler, self.traits.detail) if self.traits.detail else self.sampler

    @property
    def _shaped(self) -> Shaped:
        return Shaped(self._unshaped, self.sampler, self.shaping)

    def _chunks(self, *arrays: Any) -> Iterator[tuple[builtins.slice, Samples]]:
        for part, samples in in_chunks(self.sampler.chunk, *arrays):
            if samples.mixes is not None and self.mix is None:
                raise TexgenError(NO_MIX)
            if samples.footprints is not None and not self.sampler.filters:
                raise TexgenError(
                    "A conv model or a tile takes no footprint. Leave it out, and average samples."
                )
            yield part, samples.within(self.sampler.geometry, 1 / (self.controls.metres or 1))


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
