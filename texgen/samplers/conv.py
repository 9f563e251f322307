"""A convolutional generator as a texture: voxels, interpolated, and made by passes in a shader."""

from collections.abc import Mapping
from typing import Self

from torch import Tensor

from texgen.base.errors import TexgenError
from texgen.base.networks import assembled
from texgen.samplers.kind import Content, ModelContext, NoiseSource, Sampler
from texgen.samplers.samples import Samples
from texgen.shading.manifest import TABLE_STEPS
from texgen.shading.program import ShaderProgram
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

    @property
    def unlayerable(self) -> str:
        return "A conv model needs passes of its own. Train its photo with --method conv-small."

    def direct(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        return self.interpolate(samples.points * model.texels, seed)

    def voxels(self, origin: list[int], shape: list[int], seed: int, model: ModelContext) -> Tensor:
        return self.block(origin, shape, seed)

    def program(self, model: ModelContext) -> ShaderProgram:
        return ShaderProgram(passes=compile_passes(self, self.digest, model.texels)).extended(
            "bricks/lookup", texels=model.texels, steps=TABLE_STEPS, mean=mean_colour(self)
        )

    def noise_source(self) -> NoiseSource:
        raise TexgenError(
            "A conv model has no octaves for a small network to read. "
            "Train its photo with --method conv-small, or use `texgen bake`."
        )
