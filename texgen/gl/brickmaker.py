"""Runs a conv model's passes, as docs/conv.md tells an engine to."""

import moderngl
import numpy as np

from texgen.base.errors import TexgenError
from texgen.gl.context import float_texture, fullscreen, set_uniforms
from texgen.shading.manifest import BATCH, Pass, Passes
from texgen.shading.shaderfile import ShaderFile

Brick = tuple[int, int, int]  # (x, y, z), counted in bricks


class BrickMaker:
    def __init__(self, context: moderngl.Context, passes: Passes) -> None:
        self._passes = passes.passes
        self._triangles = {
            name: fullscreen(context, ShaderFile(source, f"The pass {name!r}"))
            for name, source in passes.sources.items()
        }
        self._weights = float_texture(context, passes.weights_size, passes.weights)
        self._textures = [
            [float_texture(context, (one.size[0], one.size[1])) for _ in range(BATCH)]
            for one in self._passes
        ]
        self._targets = [context.framebuffer(textures) for textures in self._textures]

    def make(self, bricks: list[Brick], seed: int) -> list[bytes]:
        """Up to BATCH bricks, each as RGBA8 texels for the atlas."""
        listed = np.resize(np.array(bricks, np.int32), (BATCH, 3))
        self._weights.use(0)
        for one, target in zip(self._passes, self._targets, strict=True):
            triangle = self._triangles[one.shader]
            set_uniforms(triangle.program, u_seed=seed, u_bricks=listed, u_weights=0)
            self._set_inputs(one, triangle.program)
            target.use()
            triangle.render()
        return [target.read(components=4, attachment=index) for index in range(len(bricks))]

    def _set_inputs(self, one: Pass, program: moderngl.Program) -> None:
        units: dict[str, int] = {}
        for prefix, source in one.inputs.items():
            for index, texture in enumerate(self._textures[source]):
                units[f"{prefix}{index}"] = len(units) + 1
                texture.use(len(units))
        try:
            set_uniforms(program, **units, **one.uniforms)
        except TexgenError as error:
            raise TexgenError(
                f"The manifest does not suit the pass {one.shader!r}. {error}"
            ) from error
