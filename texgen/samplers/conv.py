"""A convolutional generator as a texture: voxels, interpolated, and made by passes in a shader."""

from collections.abc import Mapping
from typing import Self

from torch import Tensor

from texgen.base.errors import TexgenError
from texgen.base.networks import assembled
from texgen.samplers.kind import Content, Holder, NoiseSource, Sampler
from texgen.samplers.samples import Samples
from texgen.shading.manifest import TABLE_STEPS
from texgen.shading.shaderfile import Export
from texgen.shading.syntax import LANGUAGES
from texgen.shading.targets import Request
from texgen.shading.templates import render
from texgen.voxels.network import ConvLayout, ConvNetwork
from texgen.voxels.passes import compile_passes, mean_colour


class ConvSampler(ConvNetwork, Sampler):
    names = ("conv",)
    version = 2
    has_voxels = True
    chunk = 2**18  # neighbouring points share their work

    @classmethod
    def of(cls, layout: ConvLayout, weights: Mapping[str, Tensor]) -> Self:
        """A sampler for inference, on the CPU, with copies of these weights."""
        return assembled(lambda: cls(layout), weights)

    @classmethod
    def read(cls, content: Content) -> Self:
        return cls.of(ConvLayout(**content["layout"]), content["weights"])

    @property
    def cost(self) -> str:
        return f"{self.layout.scales} scales and {self.multiply_adds} multiply-adds for each voxel"

    def direct(self, samples: Samples, seed: int, model: Holder) -> Tensor:
        return self.interpolate(samples.points * model.texels, seed)

    def voxels(self, origin: list[int], shape: list[int], seed: int, model: Holder) -> Tensor:
        return self.block(origin, shape, seed)

    def export(self, request: Request, model: Holder) -> Export:
        if request.target not in ("fragment", "glsl"):
            raise TexgenError(
                f"A conv model needs GL 3.3 passes, which the target {request.target} cannot run. "
                "Use --glsl, `texgen bake` it, or train with --method conv-small, which suits "
                "every target."
            )
        folder, passes = request.beside("passes"), compile_passes(self, self.digest, model.texels)
        shader = self._described(request, model, passes=passes)
        context = shader.traits | {"cost": self.cost, "texels": model.texels, "steps": TABLE_STEPS}
        context |= {"passes_name": folder.name, "mean": mean_colour(self), "s": LANGUAGES["glsl"]}
        return Export(
            request.wrap(shader, lambda *_: render("bricks/lookup", **context)).shader,
            {folder / file: content for file, content in passes.files().items()},
            f"A conv model reads bricks of voxels, which the passes in {folder} make. "
            "texview runs them; docs/conv.md says how an engine does.",
        )

    def noise_source(self) -> NoiseSource:
        raise TexgenError(
            "A conv model has no octaves for a small network to read. "
            "Train its photo with --method conv-small, or use `texgen bake`."
        )
