"""The model kind that stacks others. Mirrored in shaders/layers."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import torch
from torch import Tensor
from torch.nn.functional import normalize

from texgen.base.errors import TexgenError
from texgen.base.files import digest_of
from texgen.controls import shaping
from texgen.controls.masks import GEOMETRY, MOST_LAYERS
from texgen.layers import masks, reliefs
from texgen.layers.layer import Layer
from texgen.layers.masks import USUAL_MIX
from texgen.layers.merging import merged
from texgen.layers.reliefs import DENSITY, EDGE_SIZE, covered, patches, ranked
from texgen.noise import hashing, quickhash
from texgen.octaves import cloud
from texgen.pointwise import bump, footprint, triplanar
from texgen.samplers.kind import (
    COLUMNS,
    PLAIN_EXTRAS,
    SURFACE_MAPS,
    Content,
    ModelContext,
    NoiseSource,
    Sampler,
)
from texgen.samplers.samples import Samples
from texgen.shading.controls import with_controls
from texgen.shading.program import OUTPUTS, ShaderProgram

TINY = 1e-12
KEY_STEP = 0x3C6EF372  # between the keys of the patches, for each layer's edge and masks
KEYS_A_LAYER = 1 + masks.MOST_FACTORS


@dataclass(frozen=True)
class LayeredLayout:
    dims: int  # 2 if any layer is projected
    widths: ClassVar[tuple[int, ...]] = ()


@dataclass(frozen=True, eq=False)
class LayeredSampler(Sampler):
    layers: tuple[Layer, ...]  # from the bottom up
    shown: int | None = None  # the layer that is white while the rest are black. It is not saved

    names = ("layered",)
    version = 11
    filters = True

    def __post_init__(self) -> None:
        has_masks = [bool(layer.masks) for layer in self.layers]
        if has_masks[:2] != [False, True] or not all(has_masks[1:]) or self.count > MOST_LAYERS:
            raise ValueError("its layers are invalid")

    @classmethod
    def read(cls, content: Content) -> Self:
        """Its `parts` have been read already."""
        pairs = zip(content["layers"], content["parts"], strict=True)
        try:
            layers = tuple(Layer.read(*pair) for pair in pairs)
            for layer in layers:
                check_layerable(layer.model.sampler, layer.name)
        except TexgenError as error:
            raise ValueError("its layers are invalid") from error
        return cls(layers)

    def content(self) -> Content:
        return {"kind": self.names[0], "layers": [layer.content() for layer in self.layers]}

    def state_dict(self) -> dict[str, Tensor]:
        grids = (layer.shape.levels for layer in self.layers if layer.shape)
        return {f"shape.{index}": x for index, x in enumerate(grids) if x is not None}

    @cached_property
    def digest(self) -> str:
        parts = [
            [x.model.sampler.digest, x.model.shaping.controls.changes(), x.content() | {"name": ""}]
            for x in self.layers
        ]
        text = json.dumps(parts, default=lambda levels: digest_of([levels.numpy().tobytes()]))
        return digest_of([text.encode()])

    @cached_property
    def layout(self) -> LayeredLayout:
        return LayeredLayout(min(x.model.sampler.layout.dims for x in self.layers))

    @property
    def count(self) -> int:
        return sum(layer.model.sampler.count for layer in self.layers)

    @property
    def blending(self) -> tuple[tuple[float, float], ...]:
        return tuple((layer.coverage, layer.softness) for layer in self.layers[1:])

    @cached_property
    def geometry(self) -> tuple[str, ...]:
        needed = {mask.geometry for layer in self.layers for mask in layer.masks}
        needed.update(name for layer in self.layers for name in layer.model.sampler.geometry)
        return tuple(name for name in GEOMETRY if name in needed)

    @cached_property
    def mix(self) -> float | None:  # type: ignore[override]
        """A blend among its layers keeps its own."""
        nested = (x.model.sampler.mix is not None for x in self.layers if x.is_nested)
        own = (mask.kind == "input" for layer in self.layers for mask in layer.masks)
        return USUAL_MIX if any((*own, *nested)) else None

    @property
    def surface_maps(self) -> tuple[str, ...]:
        found = {name for layer in self.layers for name in layer.model.surface_maps}
        return (*SURFACE_MAPS, *(name for name in PLAIN_EXTRAS if name in found))

    @property
    def cost(self) -> str:
        return "; or ".join(layer.model.sampler.cost for layer in self.layers)

    def typical_colours(self, model: ModelContext) -> Tensor:
        points = torch.rand(2048, 3, generator=torch.Generator().manual_seed(0)) * 4 - 2
        samples = Samples(points).within(self.geometry, 1.0)
        return torch.cat([layer.model.colours_at(samples, 0) for layer in self.layers])

    def values(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        return self.direct(samples, seed, model)

    def direct(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        """Only where layers meet does a colour need their heights."""
        normals = 0 * samples.points if samples.normals is None else samples.normals
        samples = replace(samples, normals=bump.unit_normals(normals))
        visible, made = self._shares(samples, seed, model)[1], torch.empty(len(normals), 3)
        is_mixed = (visible.sum(0) > 1) | (self.shown is not None)
        for layer, rows in zip(self.layers, visible & ~is_mixed, strict=True):
            if rows.any():
                made[rows] = layer.model.colours_at(_for(layer, samples, rows), seed)
        if is_mixed.any():
            made[is_mixed] = self._stacked(samples.taken(is_mixed), seed, model)[:, :3]
        return made

    def material(self, samples: Samples, normals: Tensor, seed: int, model: ModelContext) -> Tensor:
        return self._stacked(replace(samples, normals=normals), seed, model)

    def program(self, model: ModelContext) -> ShaderProgram:
        outputs = tuple(name for name in OUTPUTS if name in ("albedo", *self.surface_maps))
        inputs = {} if self.mix is None else {"amount": self.mix}
        program = ShaderProgram(outputs=outputs, inputs=inputs, geometry=self.geometry)
        mirrored = {"hashing": hashing, "quickhash": quickhash, "own": cloud, "reliefs": reliefs}
        program = program.extended("layers/edges", triplanar=triplanar, **mirrored)
        parts = []
        for number, layer in enumerate(self.layers, 1):
            program, part = _with_part(program, layer, number)
            parts.append(part)
            if layer.shape and layer.shape.levels is not None:
                program = replace(
                    program, maps={**program.maps, f"shape{number}": layer.shape.atlas}
                )
        keys = [[_key(index, x) for x in range(KEYS_A_LAYER)] for index in range(len(parts))]
        return program.extended(
            "layers/function",
            layers=self.layers,
            parts=parts,
            shown=self.shown,
            keys=keys,
            masks=masks,
            reliefs=reliefs,
            constants=shaping,
            bump=bump,
            WIDEST=footprint.WIDEST,
        )

    def noise_source(self) -> NoiseSource:
        raise TexgenError("A layered model cannot be distilled. Distil its parts, and layer those.")

    def _shares(self, samples: Samples, seed: int, model: ModelContext) -> tuple[Tensor, ...]:
        """For each layer and point: its share but for any cavity, whether it may show, and how
        much of the pixel lies on the rim of a mask, where heights decide."""
        shares, rims = torch.ones(2, len(self.layers), len(samples.points))
        hides, key = torch.zeros_like(shares, dtype=torch.bool), hashing.seed_key(seed)
        for index, coverage in enumerate(model.shaping.blending["coverage"], 1):
            layer = self.layers[index]
            shares[index] = float(coverage > 0)
            for place, mask in enumerate(layer.masks, 1):
                if mask.kind != "cavity" and 0 < coverage < 1:
                    rank, unseen = mask.ranks(samples, key + _key(index, place), layer.shape)
                    shares[index] *= mask.share(coverage, rank, unseen)
                    if unseen is not None:
                        rims[index] /= (unseen / masks.WIDTHS[mask.kind]).clamp(min=1)
            if coverage == 1 or not layer.cavity:
                hides[:index] |= shares[index] >= 1
        return shares, (shares > 0) & ~hides, rims

    def _stacked(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        shares, visible, rims = self._shares(samples, seed, model)
        blending, count = model.shaping.blending, len(samples.points)
        made, relief = torch.zeros(count, 10), torch.tensor([0.0, 1.0, 0.0]).repeat(count, 1)
        tones = torch.zeros(count, 3)
        for index, (layer, share) in enumerate(zip(self.layers, shares, strict=True)):
            for mask in (mask for mask in layer.masks if mask.kind == "cavity"):
                share *= mask.share(blending["coverage"][index - 1], *ranked(relief))
            if not (rows := visible[index] & (share > 0)).any():
                continue
            own = _for(layer, samples, rows)
            top, weight = layer.model.rows_at(own, seed), share[rows]
            rising = layer.relief.at(top, own.widths)
            tone = rising[:, 2:] * torch.tensor(layer.relief.tone) / layer.relief.weight
            if self.shown is not None:
                top[:, :3], tone = float(index == self.shown), 0 * tone
            light = torch.zeros_like(tone)
            if (weight < 1).any():
                key = hashing.seed_key(seed) + _key(index, 0)
                noise = patches(own.points / EDGE_SIZE, own.widths / EDGE_SIZE, key)
                edge = relief[rows] + rising * torch.tensor([-1, 1, 1]) + noise
                among, chosen = covered(weight, edge, blending["softness"][index - 1])
                weight, chosen = among.where(weight < 1, weight), chosen * rims[index][rows]
                # Each shows where it is high, so within a pixel it has the colour of its heights.
                light = (tones[rows] + tone) * (chosen * (edge[:, 2] + TINY).rsqrt())[:, None]
                if layer.cavity:
                    light = layer.cavity * tones[rows] * (relief[rows][:, 2:] + TINY).rsqrt()
            made[rows] = _overlaid(made[rows], top, weight[:, None], light)
            relief[rows] = relief[rows].lerp(rising, weight[:, None])
            tones[rows] = tones[rows].lerp(tone, weight[:, None])
        return made


def check_layerable(sampler: Sampler, name: str) -> None:
    if reason := sampler.unlayerable:
        raise TexgenError(f"{name} cannot be layered. {reason}")


def _key(layer: int, place: int) -> int:
    return (layer * KEYS_A_LAYER + place) * KEY_STEP % 2**32


def _for(layer: Layer, samples: Samples, rows: Tensor) -> Samples:
    return replace(own := samples.taken(rows), mixes=own.mixes if layer.is_nested else None)


def _overlaid(under: Tensor, top: Tensor, weight: Tensor, light: Tensor) -> Tensor:
    """Colours mix as their squares, which is nearly as light does."""
    made, normal = under.lerp(top, weight), COLUMNS["normal"]
    squares = under[:, :3].square().lerp(top[:, :3].square(), weight)
    made[:, :3] = (squares + light * DENSITY * weight * (1 - weight)).clamp(0, 1).sqrt()
    made[:, normal] = normalize(made[:, normal])
    return top.where(weight >= 1, under.where(weight <= 0, made))


def _with_part(
    program: ShaderProgram, layer: Layer, number: int
) -> tuple[ShaderProgram, ShaderProgram]:
    """With the layer's functions, under its controls. Also that layer's own program."""
    own, shaping = layer.model.program(), layer.model.shaping
    if shaping.controls.recolour == "none":
        shaping = replace(shaping, swatches=())
    # A nested stack is told its place in the shape, which no control around it may move.
    geometry = tuple("place" if name == "zoom" else name for name in own.geometry)
    part = with_controls(replace(own, geometry=geometry), shaping)
    roots = [name for name in ("shaped", "shaped_grad", "defaults") if name in part.functions]
    reserved = part.functions.keys() - own.functions.keys() | {
        *own.entries,
        "layered",
        "layered_grad",
    }
    return merged(program, part, roots, reserved, number), part
