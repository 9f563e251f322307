"""Runs a shader's colour function at given points."""

import math
from collections.abc import Mapping
from dataclasses import replace

import moderngl
import numpy as np
from numpy.typing import NDArray

from texgen.controls.masks import GEOMETRY
from texgen.controls.shaping import Shaping
from texgen.gl.brickcache import BrickCache
from texgen.gl.context import ShaderTextures, float_texture, fullscreen, release, set_uniforms
from texgen.shading.parsing import library
from texgen.shading.program import ENTRIES
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.templates import render

Rows = NDArray[np.float32]
Given = Mapping[str, Rows | None]
# Where a pixel's inputs lie among its 16 floats.
COLUMNS: dict[str, slice | int] = {"p": slice(0, 3), "amount": 3, "normal": slice(4, 7)}
COLUMNS |= {name: column for column, name in enumerate(("footprint", *GEOMETRY), 7)}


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
        return self._run(triangle, seed, points, given)[:, :3]

    def material(self, points: Rows, seed: int, normals: Rows, footprints: Rows) -> Rows:
        """(N, 8): albedo, roughness, normal and height."""
        return self._whole("material", seed, points, {"normal": normals, "footprint": footprints})

    def look(
        self, points: Rows, seed: int, normals: Rows, footprints: Rows | None, inputs: Given
    ) -> Rows:
        """The same from `shaped`, which takes the amount and the geometry."""
        given = {"normal": normals, "footprint": footprints, **inputs}
        return self._whole("shaped", seed, points, given)

    def _whole(self, entry: str, seed: int, points: Rows, given: Given) -> Rows:
        triangle, parts = self._triangle(entry), []
        for part in (0, 1):
            set_uniforms(triangle.program, probePart=part)
            parts.append(self._run(triangle, seed, points, given))
        return np.hstack(parts)

    def _run(self, triangle: moderngl.VertexArray, seed: int, points: Rows, given: Given) -> Rows:
        if self._cache is not None:
            shaping = self.shader.program.shaping or Shaping()
            self._cache.use_seed(shaping.seeded(seed))
            self._cache.fill(shaping.moved(points))
            self._cache.bind(triangle.program, self.name)
        side = 2 * math.ceil(math.sqrt(len(points)) / 2)
        rows = np.zeros((len(points), 16), np.float32)
        for name, values in {"p": points, **given}.items():
            rows[:, COLUMNS[name]] = 0 if values is None else values
        data = np.resize(rows, (side**2, 16)).tobytes()
        inputs = float_texture(self.context, (4 * side, side), data)
        inputs.use(0)
        self._textures.bind(triangle.program)
        colours = self.context.renderbuffer((side, side), 4, dtype="f4")
        target = self.context.framebuffer(colours)
        target.use()
        set_uniforms(triangle.program, probeInputs=0, probeSeed=seed)
        triangle.render()
        result = np.frombuffer(target.read(components=4, dtype="f4"), np.float32)
        release(inputs, target, colours)
        return result.reshape(-1, 4)[: len(points)]

    def _triangle(self, entry: str) -> moderngl.VertexArray:
        """A program for each of the shader's functions, since each inlines the whole network."""
        if entry not in self._triangles:
            shader = self.shader
            own = {"entry": ENTRIES.get(entry), "geometry": GEOMETRY, "columns": COLUMNS}
            source = render("gl/probe", library=library(shader), shader=shader, **own)
            self._triangles[entry] = fullscreen(self.context, replace(shader, source=source))
        return self._triangles[entry]
