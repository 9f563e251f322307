"""The kinds that compute each point alone. Their filter and shader come from their `Frozen`."""

from abc import abstractmethod
from dataclasses import replace
from functools import partial

from torch import Tensor
from torch.nn.functional import normalize

from texgen.base.errors import TexgenError
from texgen.noise.octave import Array
from texgen.pointwise import footprint
from texgen.pointwise.weighttexture import weight_texture
from texgen.samplers.kind import Holder, Sampler
from texgen.samplers.samples import Samples
from texgen.shading.codegen import function_source
from texgen.shading.shaderfile import Export
from texgen.shading.syntax import LANGUAGES
from texgen.shading.targets import Request


class PointSampler(Sampler):
    filters = freezes = True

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
        shader, texture = self._described(request, model), weight_texture(frozen)
        able = [language for language, syntax in LANGUAGES.items() if syntax.texture]
        if texture and request.target not in (*able, "fragment"):
            raise TexgenError(
                f"This network ({frozen.multiply_adds} multiply-adds) is too large for the target "
                f"{request.target}. Run `texgen distill` on it, or export it as "
                f"{', '.join(able)}."
            )
        context = shader.traits | {"weights_name": weights.name, "texels": model.texels}
        function = partial(function_source, frozen, model.filter, texture, context)
        made = request.wrap(shader, function, relief=self.relief)
        if not texture:
            return made
        return Export(
            replace(made.shader, weights=texture.data, weights_size=texture.size),
            {weights: texture.data},
            f"The network is too large to compile as literals, so its weights are a float texture, "
            f"{weights}. `texgen distill` makes a real-time model that needs none.",
        )

    def _arrays(self) -> dict[str, Array]:
        return {name: value.numpy() for name, value in self.state_dict().items()}
