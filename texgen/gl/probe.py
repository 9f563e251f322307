"""Runs a shader's colour function at given points."""

import math
from dataclasses import replace

import moderngl
import numpy as np
from numpy.typing import NDArray

from texgen.controls.shaping import Shaping
from texgen.gl.brickcache import BrickCache
from texgen.gl.context import ShaderTextures, float_texture, fullscreen, release, set_uniforms
from texgen.shading.parsing import library
from texgen.shading.program import ENTRIES
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.templates import render

Rows = NDArray[np.float32]
Extras = tuple[Rows | None, Rows | None, Rows | None]


class ShaderProbe:
    """Calls a shader's colour function at any points, one for each pixel."""

    def __init__(self, context: moderngl.Context, shader: ShaderFile) -> None:
        self.context, self.shader = context, shader
        self._textures = ShaderTextures(context, shader)
        self.name, passes = shader.name, shader.program.passes
        self._cache = BrickCache(context, passes) if passes else None
        self._triangles: dict[str, moderngl.VertexArray] = {}

    def __call__(
        self,
        points: Rows,
        seed: int,
        normals: Rows | None = None,
        mix: Rows | None = None,
        footprints: Rows | None = None,
    ) -> Rows:
        """The colours, from the function that takes just what is given."""
        given = {"normal": normals, "amount": mix, "footprint": footprints}
        names = ["p", "seed", *(name for name, rows in given.items() if rows is not None)]
        triangle = self._triangle(self.shader.program.entry_for("albedo", names, alone=True).name)
        return self._run(triangle, seed, points, (normals, mix, footprints))[:, :3]

    def material(self, points: Rows, seed: int, normals: Rows, footprints: Rows) -> Rows:
        """(N, 8): albedo, roughness, normal and height."""
        triangle, parts = self._triangle("material"), []
        for part in (0, 1):
            set_uniforms(triangle.program, probePart=part)
            parts.append(self._run(triangle, seed, points, (normals, None, footprints)))
        return np.hstack(parts)

    def _run(self, triangle: moderngl.VertexArray, seed: int, points: Rows, extras: Extras) -> Rows:
        normals, mix, footprints = extras
        if self._cache is not None:
            shaping = self.shader.program.shaping or Shaping()
            self._cache.use_seed(shaping.seeded(seed))
            self._cache.fill(shaping.moved(points))
            self._cache.bind(triangle.program, self.name)
        side = 2 * math.ceil(math.sqrt(len(points)) / 2)
        textures = []
        for unit, (vectors, numbers) in enumerate([(points, mix), (normals, footprints)]):
            rows = np.zeros((len(points), 4), np.float32)
            rows[:, :3] = 0 if vectors is None else vectors
            rows[:, 3] = 0 if numbers is None else numbers
            data = np.resize(rows, (side**2, 4)).tobytes()
            textures.append(float_texture(self.context, (side, side), data))
            textures[-1].use(unit)
        self._textures.bind(triangle.program)
        colours = self.context.renderbuffer((side, side), 4, dtype="f4")
        target = self.context.framebuffer(colours)
        target.use()
        set_uniforms(triangle.program, probePoints=0, probeNormals=1, probeSeed=seed)
        triangle.render()
        result = np.frombuffer(target.read(components=4, dtype="f4"), np.float32)
        release(*textures, target, colours)
        return result.reshape(-1, 4)[: len(points)]

    def _triangle(self, entry: str) -> moderngl.VertexArray:
        """A program for each of the shader's functions, since each inlines the whole network."""
        if entry not in self._triangles:
            shader = self.shader
            source = render(
                "gl/probe", library=library(shader), shader=shader, entry=ENTRIES[entry]
            )
            self._triangles[entry] = fullscreen(self.context, replace(shader, source=source))
        return self._triangles[entry]
