"""The kinds that compute each point alone. Their filter and shader come from their `Frozen`."""

import inspect
from abc import abstractmethod
from itertools import product

import numpy as np
from torch import Tensor
from torch.nn.functional import normalize

from texgen.noise import hashing, quickhash
from texgen.noise.octave import Array
from texgen.pointwise import bump, filtering, footprint, triplanar
from texgen.pointwise.frozen import padded
from texgen.pointwise.weighttexture import weight_texture
from texgen.samplers.kind import SURFACE_MAPS, ModelContext, Sampler
from texgen.samplers.samples import Samples
from texgen.shading import terms
from texgen.shading.languages import significant
from texgen.shading.program import FloatTexture, ShaderProgram

# The modules whose constants the templates read.
MIRRORED = {
    module.__name__.rpartition(".")[2]: module
    for module in (bump, filtering, footprint, hashing, quickhash, terms, triplanar)
}


class PointSampler(Sampler):
    filters = freezes = True

    @abstractmethod
    def unfiltered(self, samples: Samples, seed: int) -> Tensor:
        """(N, outputs), not yet clamped."""

    @property
    def cost(self) -> str:
        return self.freeze().cost

    @property
    def unlayerable(self) -> str | None:
        is_large = weight_texture(self.freeze())
        return "Its network is too large. Run `texgen distill` on it." if is_large else None

    def direct(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        if samples.footprints is None:
            return self.unfiltered(samples, seed).clamp(0, 1)
        frozen, points = self.freeze(), samples.points
        normals = 0 * points if samples.normals is None else normalize(samples.normals, eps=1e-15)
        reading = footprint.read(frozen, points, normals, samples.footprints, seed)
        return model.filter(frozen, reading, samples.mixes).T.clamp(0, 1)

    def program(self, model: ModelContext) -> ShaderProgram:
        frozen, weights = self.freeze(), {n: x.numpy() for n, x in model.filter.weights.items()}
        texture, bend = weight_texture(frozen), terms.shared_bend(frozen)
        depths = range(0 if texture else len(frozen.layers))
        layers = [terms.units(frozen, weights, depth) for depth in depths]
        tints = np.stack([padded(tint) for tint in weights["tint"]])
        entries = ["color", "color_filtered", *["surface"] * (frozen.dims == 2), "surface_filtered"]
        if self.mix is not None:
            entries += ["blend", *["surface_blend"] * (frozen.dims == 2), "surface_blend_filtered"]
        program = ShaderProgram(
            outputs=("albedo", *(() if self.relief is None else SURFACE_MAPS)),
            inputs={} if self.mix is None else {"amount": self.mix},
            relief=self.relief,
            weights=FloatTexture(texture.size, texture.data) if texture else None,
        )
        return program.extended(
            "network/function",
            entries=entries,
            dims=frozen.dims,
            texels=model.texels,
            corners=[bits[::-1] for bits in product((0, 1), repeat=frozen.dims)],
            independent=frozen.independent,
            nudges=frozen.nudges,
            modules={octave.template: inspect.getmodule(type(octave)) for octave in frozen.octaves},
            octaves=[terms.faded(frozen, weights, bend, i) for i in range(len(frozen.octaves))],
            bends=terms.warped(frozen, bend),
            packed=terms.packed_channels(frozen.octaves),
            layers=layers,
            for_height=terms.for_height(layers),
            texture=texture,
            knees=np.array([significant(knee, 4) for knee in weights["knees"]]),
            lost_slope=weights.get("lost_slope"),
            tints=np.split(tints, tints.shape[1] // 4, axis=1),
            **MIRRORED,
        )

    def _arrays(self) -> dict[str, Array]:
        return {name: value.numpy() for name, value in self.state_dict().items()}
