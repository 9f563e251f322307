"""Keeps a conv model's cache filled with the bricks that the visible surface touches."""

from dataclasses import replace

import moderngl

from texgen.base.notices import log
from texgen.controls.shaping import Shaping
from texgen.gl.brickcache import BrickCache
from texgen.gl.context import fullscreen, set_uniforms
from texgen.shading.parsing import library
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.templates import render
from texgen.viewer.drawing.pane import SURFACE_UNITS, Pane
from texgen.viewer.drawing.solid import Solid
from texgen.viewer.state import ViewState


class VisibleBricks:
    def __init__(self, context: moderngl.Context, shader: ShaderFile, megabytes: float) -> None:
        assert shader.program.passes is not None
        self.cache = BrickCache(context, shader.program.passes, megabytes)
        self.waiting = 0  # bricks in view that are still to be made
        self._name, self._warned = shader.name, False
        self._shaping = shader.program.shaping or Shaping()
        source = render("viewer/missing", body=library(shader), shader=shader)
        self._missing = fullscreen(context, ShaderFile(source, shader.label))
        set_uniforms(self._missing.program, **SURFACE_UNITS)
        self._query = context.query(samples=True)

    def update(self, pane: Pane, solid: Solid, state: ViewState, seconds: float) -> None:
        """After the surface is drawn. Reading it back is slow, so a query asks first."""
        shaping = replace(self._shaping, controls=state.present_controls)
        moving = {"texviewMatrix": shaping.matrix.T, "texviewOffset": shaping.offset}
        set_uniforms(self._missing.program, **moving, texviewSeed=shaping.seeded(state.seed))
        self.cache.use_seed(shaping.seeded(state.seed))
        self.cache.bind(self._missing.program, self._name)
        with self._query:
            pane.shade(pane.material, self._missing)
        self.waiting = 0
        if not self._query.samples:
            return
        positions = pane.read_surface(solid, state).positions
        points = positions[positions[..., 3] > 0, :3]
        self.waiting, excess = self.cache.fill(shaping.moved(points), seconds)
        if excess and not self._warned:
            self._warned = True
            log.warning(
                f"Warning: the view needs {excess + self.cache.capacity} bricks, and the cache "
                f"holds {self.cache.capacity}. The rest show the mean colour. "
                "Raise --cache, or lower --scale."
            )
