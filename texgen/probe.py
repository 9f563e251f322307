"""Runs a shader's colour function at given points."""

import math
from dataclasses import replace

import moderngl
import numpy as np
from numpy.typing import NDArray

from texgen.brickcache import BrickCache
from texgen.gl import (
    ShaderTextures,
    fullscreen,
    release,
    set_uniforms,
    with_version,
    without_main,
)
from texgen.shaderfile import ShaderFile
from texgen.templates import render

Rows = NDArray[np.float32]


class ShaderProbe:
    """Calls a shader's colour function at any points, one for each pixel."""

    def __init__(self, context: moderngl.Context, shader: ShaderFile) -> None:
        self.context, self.shader = context, shader
        self._textures = ShaderTextures(context, shader)
        self._cache = BrickCache(context, shader.passes) if shader.passes else None
        self._triangles: dict[tuple[int, bool], moderngl.VertexArray] = {}

    def __call__(
        self, points: Rows, seed: int, normals: Rows | None = None, mix: Rows | None = None
    ) -> Rows:
        projects = normals is not None and self.shader.dims == 2
        triangle = self._triangle(2 if projects else 3, mix is not None)
        if self._cache is not None:
            self._cache.use_seed(seed)
            self._cache.fill(points)
            self._cache.bind(triangle.program, self.shader.name)
        side = 2 * math.ceil(math.sqrt(len(points)) / 2)
        inputs = np.column_stack([points, points[:, 0] if mix is None else mix])
        textures = [
            self.context.texture(
                (side, side), rows.shape[1], np.resize(rows, (side**2, rows.shape[1])), dtype="f4"
            )
            for rows in (inputs, points if normals is None else normals)
        ]
        for unit, texture in enumerate(textures):
            texture.use(unit)
        self._textures.bind(triangle.program)
        colours = self.context.renderbuffer((side, side), 4, dtype="f4")
        target = self.context.framebuffer(colours)
        target.use()
        set_uniforms(triangle.program, probe_points=0, probe_normals=1, probe_seed=seed)
        triangle.render()
        result = np.frombuffer(target.read(components=3, dtype="f4"), np.float32)
        release(*textures, target, colours)
        return result.reshape(-1, 3)[: len(points)]

    def _triangle(self, dims: int, mixes: bool) -> moderngl.VertexArray:
        """A program for each of the shader's functions, since each inlines the whole network."""
        if (dims, mixes) not in self._triangles:
            shader = self.shader
            source = render(
                "probe",
                body=without_main(with_version(shader.source)),
                shader=shader,
                name=shader.name,
                dims=dims,
                mix=shader.mix if mixes else None,
            )
            self._triangles[dims, mixes] = fullscreen(self.context, replace(shader, source=source))
        return self._triangles[dims, mixes]
