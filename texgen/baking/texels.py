"""Fills the maps of one UV tile from a model."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from texgen.baking.placement import Placement
from texgen.baking.raster import Patch
from texgen.controls.masks import CHANNELS
from texgen.images import Map, top_level
from texgen.meshes.mesh import Array, Indices, Mesh
from texgen.meshes.normals import dot, unit
from texgen.meshes.tangents import uv_axes
from texgen.models.model import Geometry, Model
from texgen.pointwise.averaging import mean_value
from texgen.samplers.kind import COLUMNS

PLACES = COLUMNS | {"anisotropy": slice(10, 13)}  # of each map, among a texel's values
MOST_SAMPLES = 4  # along a texel's side, for a model that has no filter


def map_names(model: Model) -> tuple[str, ...]:
    return "albedo", *model.surface_maps, *["anisotropy"] * bool(model.shaping.finish.sheen)


@dataclass(frozen=True)
class Surface:
    """Each array is (triangles, 3 corners, components)."""

    positions: Array
    normals: Array
    uvs: Array
    tangents: Array | None  # only bumps and fibres need them
    seen: Mesh  # in the units of its file, for masks
    unit: float  # of `positions`, in those


@dataclass(frozen=True)
class TexelBaker:
    placement: Placement
    surface: Surface
    size: int
    padding: int
    filtered: bool

    def maps(
        self, faces: Indices, patches: Iterable[Patch], on_patch: Callable[[], None]
    ) -> dict[str, Map]:
        """Top row first. The patches count their faces within `faces`."""
        maps: dict[str, Map] = {}
        for name in map_names(self.placement.model):
            columns, kind = PLACES[name], np.uint16 if name == "height" else np.uint8
            maps[name] = np.zeros((self.size, self.size, columns.stop - columns.start), kind)
        covered = np.zeros((self.size, self.size), bool)
        for patch in patches:
            covered[patch.place] = patch.covered
            if len(patch.faces):
                values = self._values(faces[patch.faces], patch.weights).clip(0, 1)
                for name, levels in maps.items():
                    own = values[:, PLACES[name]] * top_level(levels)
                    levels[patch.place][patch.covered] = own.round()
            on_patch()
        _pad(maps, covered, self.padding)
        return {name: levels[::-1] for name, levels in maps.items()}

    def _values(self, faces: Indices, weights: Array) -> NDArray:
        """From 0 to 1, with the normal in tangent space."""

        def mixed(corners: Array) -> Array:
            return np.einsum("ij,ijk->ik", weights, corners[faces])

        surface = self.surface
        positions, normals = mixed(surface.positions), mixed(surface.normals)
        steps = np.stack(uv_axes(surface.positions[faces], surface.uvs[faces])[:2], 1)
        geometry: dict[str, Any] = {}
        if needed := self.placement.model.sampler.geometry:
            geometry["zoom"] = self.placement.scale / surface.unit
            geometry["altitude"] = mixed(surface.seen.positions)[:, 1]
        if surface.seen.colours is not None and {*needed} & {*CHANNELS}:
            geometry |= zip(CHANNELS, mixed(surface.seen.colours).T, strict=True)
        made = self._averaged(positions, normals, steps / self.size * self.filtered, geometry)
        if surface.tangents is None:
            return made
        tangents, bent = mixed(surface.tangents), PLACES["normal"]
        made[:, bent] = _in_frame(made[:, bent], normals, tangents) / 2 + 0.5
        if not (shaping := self.placement.model.shaping).finish.sheen:
            return made
        return np.hstack([made, _across(shaping.fibre, normals, tangents)])

    def _averaged(
        self, positions: Array, normals: Array, steps: Array, geometry: Geometry
    ) -> NDArray:
        """`steps` are a texel's two sides."""
        model = self.placement.model
        lengths = np.linalg.norm(steps, axis=2) * self.placement.scale
        texels = model.texels * model.controls.scale
        if model.sampler.filters:
            return self._sampled(positions, normals, np.sqrt(np.square(lengths).mean(1)), geometry)
        counts = np.ceil(lengths.max(1) * texels - 0.01).clip(1, MOST_SAMPLES).astype(int)
        made = np.empty((len(positions), 10 if model.surface_maps else 3))
        for count in np.unique(counts):
            ticks, rows = (np.arange(count) + 0.5) / count - 0.5, counts == count
            spread = positions[rows, None] + np.array([*product(ticks, ticks)]) @ steps[rows]
            samples = self._sampled(spread, normals[rows].repeat(count**2, 0), 0.0, {})
            made[rows] = mean_value(torch.from_numpy(samples).unflatten(0, (-1, count**2)), 2, 1)
        return made

    def _sampled(
        self, positions: Array, normals: Array, footprint: Array | float, geometry: Geometry
    ) -> NDArray:
        model, seed = self.placement.model, self.placement.seed
        points, footprint = self.placement.points(positions), np.minimum(footprint, 1e6)
        if model.surface_maps:
            made = model.outputs(points, normals, seed, footprint=footprint, geometry=geometry)
            return np.column_stack([*made.values()])
        return model.sample(points, seed, normals=normals, footprint=footprint)


def _in_frame(bent: Array, normals: Array, tangents: Array) -> Array:
    """Undoes an engine's x * tangent + y * bitangent + z * normal, which are not quite square."""
    along = tangents[:, :3]
    across = np.cross(normals, along) * tangents[:, 3:]
    duals = np.cross(across, normals), np.cross(normals, along), np.cross(along, across)
    local = unit(np.column_stack([dot(dual, bent) for dual in duals]) * tangents[:, 3:])
    return np.where(local[:, 2:] > 0, local, (0, 0, 1))


def _across(fibre: Array, normals: Array, tangents: Array) -> Array:
    """As KHR_materials_anisotropy: the way in which a highlight stretches, and how much."""
    across, along = np.cross(unit(normals), fibre), tangents[:, :3]
    x, y = dot(across, along), dot(across, np.cross(unit(normals), along)) * tangents[:, 3]
    # A direction is as good as its opposite. The one nearer an axis keeps filtered texels apart.
    sign, strength = np.where(np.abs(x) > np.abs(y), np.sign(x), np.sign(y)), np.hypot(x, y)
    way = np.column_stack([x, y]) * (sign / np.maximum(strength, 1e-6))[:, None]
    return np.column_stack([way / 2 + 0.5, strength])


def _pad(maps: dict[str, Map], covered: NDArray[np.bool_], texels: int) -> None:
    """Extend the islands and fill the rest with their mean, so that filtering shows no seam."""
    count = max(int(covered.sum()), 1)
    means = [levels.sum(0, dtype=np.int64).sum(0) / count for levels in maps.values()]
    for _, axis in product(range(texels), (0, 1)):
        before = covered.copy()
        for step in (1, -1):
            fresh = np.nonzero(np.roll(before, step, axis) & ~covered)
            neighbours = list(fresh)
            neighbours[axis] = (fresh[axis] - step) % len(covered)
            covered[fresh] = True
            for levels in maps.values():
                levels[fresh] = levels[tuple(neighbours)]
    for (name, levels), mean in zip(maps.items(), means, strict=True):
        rest = np.array([128, 128, 255]) if name == "normal" else mean.round()
        np.copyto(levels, rest.astype(levels.dtype), where=~covered[..., None])
