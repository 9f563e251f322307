"""The point sampler: warped octaves of noise, mixed by a small network."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar, Self, cast

import numpy as np
import torch
from torch import Tensor, nn

from texgen.base.networks import assembled
from texgen.noise.hashing import octave_keys, salt_word
from texgen.noise.octave import CHANNELS, Octave, Own, four_channels
from texgen.octaves import KINDS
from texgen.pointwise import bump, footprint
from texgen.pointwise.frozen import Frozen, Layer
from texgen.samplers.kind import Content, ModelContext, NoiseSource, with_plain_extras
from texgen.samplers.points import PointSampler
from texgen.samplers.samples import Samples

MATERIAL_VERSION = 4
PLACES = ("transform", "offset", "warp")
NETWORK_WEIGHTS = ("hidden", "output", "skip", "bias")


@dataclass(frozen=True)
class Layout:
    """The shape of a sampler."""

    kinds: tuple[str, ...]
    salts: tuple[int, ...]  # each octave's identity, which survives the removal of others
    warp_count: int  # this many leading octaves displace the rest
    widths: tuple[int, ...]
    dims: int = 3
    outputs: ClassVar[int] = 3

    def own_weights(self) -> dict[str, tuple[type[Octave], Tensor]]:
        """By name, those that its kinds bring: whose each is, and its start for one octave."""
        kinds = [KINDS[kind] for kind in dict.fromkeys(self.kinds)]
        return {n: (kind, w) for kind in kinds for n, w in kind.starting_weights(self.dims).items()}


@dataclass(frozen=True)
class MaterialLayout(Layout):
    """Roughness and height follow the colour."""

    relief: float = 0.0  # units between the heights 0 and 1
    outputs: ClassVar[int] = 5


class NoiseSampler(nn.Module, PointSampler):
    """Maps points (..., N, dims) to (..., N, outputs), sRGB first, not yet clamped."""

    names = ("sampler", "material")
    layout: Layout
    bond: Tensor

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self.layout, self.relief = layout, getattr(layout, "relief", None)
        versions = [KINDS[kind].version for kind in layout.kinds]
        self.version = max([1 if self.relief is None else MATERIAL_VERSION, *versions])
        count, dims, warps = len(layout.kinds), layout.dims, layout.warp_count
        self.transform = nn.Parameter(torch.zeros(count, dims, dims))
        self.offset = nn.Parameter(torch.zeros(count, dims))
        self.warp = nn.Parameter(torch.zeros(count - warps, dims, warps * dims))
        self.register_buffer("bond", torch.zeros(2))
        self.own_names = tuple(own := layout.own_weights())
        for name, (_, start) in own.items():  # for every octave, so that they are numbered alike
            self.register_parameter(name, nn.Parameter(torch.zeros(count, *start.shape)))
        sizes = (count * CHANNELS, *layout.widths)
        self.hidden = nn.ModuleList(Dense(*pair) for pair in pairwise(sizes))
        self.output = nn.Parameter(torch.zeros(layout.outputs, sizes[-1]))
        self.skip = nn.Parameter(torch.zeros(layout.outputs, sizes[0]))
        self.bias = nn.Parameter(torch.zeros(layout.outputs))
        self.eval()

    @classmethod
    def of(cls, layout: Layout, weights: Mapping[str, Tensor]) -> Self:
        """A sampler for inference, on the CPU, with copies of these weights."""
        return assembled(lambda: cls(layout), weights)

    @classmethod
    def read(cls, content: Content) -> Self:
        layout = (MaterialLayout if content["kind"] == "material" else Layout)(**content["layout"])
        if not (
            set(layout.kinds) <= set(KINDS)
            and len(layout.salts) == len(layout.kinds) >= layout.warp_count >= 0
            and all(isinstance(salt, int) for salt in layout.salts)
            and layout.dims in (2, 3)
            and 0 <= content["layout"].get("relief", 0) < 1e6
        ):
            raise ValueError("its layout is invalid")
        return cls.of(layout, content["weights"])

    def recoloured(self, matrix: Tensor, shift: Tensor) -> "NoiseSampler":
        """A copy whose output is matrix @ this one's + shift."""
        weights = self.state_dict()
        weights |= {name: matrix @ weights[name] for name in ("output", "skip", "bias")}
        return NoiseSampler.of(self.layout, weights | {"bias": weights["bias"] + shift})

    @property
    def layers(self) -> list["Dense"]:
        return cast(list[Dense], list(self.hidden))

    def forward(self, points: Tensor, seed: int) -> Tensor:
        return self.colour(self.features(points, seed)).T.unflatten(0, points.shape[:-1])

    def unfiltered(self, samples: Samples, seed: int) -> Tensor:
        return self(samples.points, seed)

    def material(self, samples: Samples, normals: Tensor, seed: int, model: ModelContext) -> Tensor:
        if self.relief is None:
            return super().material(samples, normals, seed, model)
        values, frozen = self.values(samples, seed, model), self.freeze()
        widths = samples.widths
        reach = widths.clamp(1 / model.texels, footprint.WIDEST)[:, None]

        def height_at(steps: Tensor) -> Tensor:
            if frozen.nudges:
                reading = footprint.read(frozen, samples.points, normals, widths, seed, steps)
                return model.filter(frozen, reading).T[:, 4:].clamp(0, 1)
            return self.values(replace(samples, points=samples.points + steps), seed, model)[:, 4:]

        if self.relief:
            slopes = bump.slopes(height_at, values[:, 4:], normals, reach, self.relief)
            normals = nn.functional.normalize(normals - slopes)
        values[:, 3] = model.filter.widened(values[:, 3], widths.clamp(max=footprint.WIDEST))
        return with_plain_extras(values, normals)

    def freeze(self) -> Frozen:
        layout, weights, count = self.layout, self._arrays(), self.layout.warp_count
        octaves = []
        for i, (name, salt) in enumerate(zip(layout.kinds, layout.salts, strict=True)):
            kind, place = KINDS[name], (weights["transform"][i], weights["offset"][i])
            warps = tuple(np.hsplit(weights["warp"][i - count], count)) if i >= count > 0 else ()
            own, displaces = self._own(i), i < count < len(layout.kinds)
            octaves.append(kind(salt_word(salt), *place, kind.outputs, warps, own, displaces))
        live = np.concatenate([np.arange(CHANNELS) < octave.channels for octave in octaves])
        layers = []
        for i in range(len(layout.widths)):
            weight, bias, slope = (weights[f"hidden.{i}.{n}"] for n in ("weight", "bias", "slope"))
            from_units, from_noise = (weight, None) if i else (None, weight[:, live])
            layers.append(Layer(from_units, from_noise, bias, slope.clip(max=1)))
        layers.append(Layer(weights["output"], weights["skip"][:, live], weights["bias"]))
        return Frozen(layout.dims, tuple(octaves), tuple(layers), relief=self.relief)

    def noise_source(self) -> NoiseSource:
        if self.relief is not None:
            return super().noise_source()
        weights = {n: w for n, w in self.state_dict().items() if not n.startswith(NETWORK_WEIGHTS)}
        return NoiseSource(self.layout.kinds, self.layout.salts, self.layout.warp_count, weights)

    def features(self, points: Tensor, seed: int, places: Own | None = None) -> Tensor:
        """Every octave's channels, as (octaves * 4, all points).

        `places` stands in for the weights `transform`, `offset` and `warp`.
        """
        dims, warps = self.layout.dims, self.layout.warp_count
        transform, offset, warp = (places[n] if places else getattr(self, n) for n in PLACES)
        keys = octave_keys(seed, list(self.layout.salts))
        inputs = points.movedim(-1, 0)
        leading = self._lattice(transform[:warps], offset[:warps], inputs)
        octaves = [self._octave(index, q, keys[index]) for index, q in enumerate(leading)]

        inputs = torch.cat([inputs, *(octave[:dims].view(inputs.shape) for octave in octaves)])
        rest = self._lattice(torch.cat([transform[warps:], warp], dim=2), offset[warps:], inputs)
        octaves += [self._octave(index, q, keys[index]) for index, q in enumerate(rest, warps)]
        return torch.cat(octaves)

    def colour(self, features: Tensor) -> Tensor:
        """Run the network: (octaves * 4, N) to (outputs, N)."""
        units = features
        for layer in self.hidden:
            units = layer(units)
        return torch.addmm(self.bias[:, None], self.output, units).addmm(self.skip, features)

    def _lattice(self, matrices: Tensor, offsets: Tensor, inputs: Tensor) -> tuple[Tensor, ...]:
        rows, shifts = matrices.flatten(0, 1), offsets.reshape(-1, 1)
        if self.training:
            # The same values with a far quieter gradient. Noise is stationary, so moving a whole
            # slice teaches nothing; only its stretch about its own centre does.
            slices = inputs.reshape(len(inputs), -1, inputs.shape[-1])
            centre = slices.detach().mean(-1)
            local = (rows @ (slices - centre[..., None]).flatten(1)).unflatten(1, slices.shape[1:])
            q = (local + (rows.detach() @ centre + shifts)[..., None]).flatten(1)
        else:
            q = torch.addmm(shifts, rows, inputs.flatten(1))
        return q.unflatten(0, matrices.shape[:2]).unbind()

    def _octave(self, index: int, q: Tensor, key: int) -> Tensor:
        return four_channels(KINDS[self.layout.kinds[index]].noise(q, key, self._own(index)))

    def _own(self, index: int) -> Own:
        """The bond is older than own weights: every file has one, for all its octaves."""
        return {"bond": self.bond} | {name: getattr(self, name)[index] for name in self.own_names}


class Dense(nn.Module):
    """A layer on (inputs, N). Each unit has its own slope below zero: -1 makes a ridge."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.zeros(outputs, inputs))
        self.bias = nn.Parameter(torch.zeros(outputs))
        self.slope = nn.Parameter(torch.zeros(outputs))

    def forward(self, inputs: Tensor) -> Tensor:
        linear = torch.addmm(self.bias[:, None], self.weight, inputs)
        return nn.functional.prelu(linear[None], self.slope.clamp(max=1))[0]
