"""The kinds that compute each point alone. Their filter and shader come from their `Frozen`."""

from abc import abstractmethod
from dataclasses import replace
from functools import partial

from torch import Tensor
from torch.nn.functional import normalize

from texgen.base.errors import TexgenError
from texgen.noise.octave import Array
from texgen.pointwise import footprint
from texgen.pointwise.frozen import Frozen
from texgen.pointwise.weighttexture import weight_texture
from texgen.samplers.kind import Holder, Sampler
from texgen.samplers.samples import Samples
from texgen.shading.codegen import function_source
from texgen.shading.syntax import LANGUAGES
from texgen.shading.targets import Export, Request


class PointSampler(Sampler):
    filters = True

    @abstractmethod
    def freeze(self) -> Frozen: ...

    @abstractmethod
    def unfiltered(self, samples: Samples, seed: int) -> Tensor:
        """(N, outputs), not yet clamped."""

    @property
    def cost(self) -> str:
        return self.freeze().cost

    def direct(self, samples: Samples, seed: int, model: Holder) -> Tensor:
        if samples.footprints is None:
            return self.unfiltered(samples, seed).clamp(0, 1)
        frozen, points = self.freeze(), samples.points
        normals = 0 * points if samples.normals is None else normalize(samples.normals, eps=1e-15)
        reading = footprint.read(frozen, points, normals, samples.footprints, seed)
        return model.filter(frozen, reading, samples.mixes).T.clamp(0, 1)

    def export(self, request: Request, model: Holder) -> Export:
        frozen, weights = self.freeze(), request.beside("weights")
        has_material = self.relief is not None
        shader = self._described(
            request, model, mix=self.mix, filters=True, has_material=has_material
        )
        if texture := weight_texture(frozen):
            if request.target not in (*LANGUAGES, "fragment"):
                raise TexgenError(
                    f"This network ({frozen.multiply_adds} multiply-adds) is too large for the "
                    f"target {request.target}. Run `texgen distill` on it, or export it as "
                    f"{', '.join(LANGUAGES)}."
                )
            shader = replace(shader, weights=texture.data, weights_size=texture.size)
        context = shader.traits | {"weights_name": weights.name, "texels": model.texels}
        made = request.wrap(
            shader, partial(function_source, frozen, model.filter, texture, context)
        )
        notice = (
            f"The network is too large to compile as literals, so its weights are a float texture, "
            f"{weights}. `texgen distill` makes a real-time model that needs none."
        )
        return made.with_files({weights: texture.data}, notice) if texture else made

    def _arrays(self) -> dict[str, Array]:
        return {name: value.numpy() for name, value in self.state_dict().items()}
