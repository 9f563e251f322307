"""Draws the shader pane, and the reference pane beside it."""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import moderngl

from texgen.controls.values import UNCHANGED
from texgen.gl.brickcache import DEFAULT_MEGABYTES
from texgen.gl.context import ShaderTextures, float_texture, fullscreen, release, set_uniforms
from texgen.meshes import Mesh
from texgen.shading.printer import printed
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.templates import render
from texgen.viewer.camera import Camera
from texgen.viewer.drawing.bricks import VisibleBricks
from texgen.viewer.drawing.pane import (
    BACKGROUND,
    Pane,
    Size,
    deferred_pass,
    on_stored_surface,
    set_controls,
    set_view,
)
from texgen.viewer.drawing.reference import Picture, Reference
from texgen.viewer.drawing.solid import Solid
from texgen.viewer.state import ViewState

if TYPE_CHECKING:
    from texgen.models.model import Model

DIFFERENCE_GAIN = 16


def builtin_shader(name: str) -> ShaderFile:
    more = {"gain": DIFFERENCE_GAIN, "lighting": printed("wrapping/lighting", "lit")}
    return ShaderFile(render(f"viewer/{name}", name="texgen", **more), name)


class Renderer:
    def __init__(
        self,
        context: moderngl.Context,
        mesh: Mesh,
        shader: ShaderFile,
        model: "Model | None",
        cache_megabytes: float = DEFAULT_MEGABYTES,
    ) -> None:
        self.context = context
        self.reference: Reference | None = None
        self.shader_seconds = 0.0
        self.brick_seconds = math.inf  # that one frame may spend on making bricks
        self._cache_megabytes = cache_megabytes
        inputs = ["v_position", "v_view_normal"]
        self._projected = on_stored_surface(context, builtin_shader("reference"), inputs)
        self._copy = fullscreen(context, builtin_shader("copy"))
        self._difference = fullscreen(context, builtin_shader("difference"))
        set_uniforms(self._difference.program, u_shader=0, u_reference=1)
        self._pane = Pane(context, (1, 1))
        self._requested: object = None
        self._shown: Picture | None = None
        set_uniforms(self._projected.program, u_bends=1)
        self.set_mesh(mesh)
        self.set_shader(shader, model)

    def set_mesh(self, mesh: Mesh) -> None:
        self._solid, self._requested = Solid(self.context, mesh), None

    def set_shader(self, shader: ShaderFile, model: "Model | None") -> None:
        """If the shader fails to compile, or refuses its uniforms, nothing changes."""
        context, bricks = self.context, None
        textures, shaded = ShaderTextures(context, shader), deferred_pass(context, shader)
        set_view(shaded.program, ViewState(Camera(), mix=shader.mix))
        if shader.program.shaping:
            set_controls(shaded.program, shader.program.controls)
        if shader.program.passes:
            bricks = VisibleBricks(context, shader, self._cache_megabytes)
        self.close()
        self.shader, self._textures, self._shaded, self.bricks = shader, textures, shaded, bricks
        self.reference, self._requested = Reference(model) if model else None, None
        self._picture, self._bends = (float_texture(context, (1, 1), bytes(16)) for _ in range(2))
        set_uniforms(self._projected.program, u_own_roughness="roughness" in shader.program.outputs)

    def close(self) -> None:
        if self.reference:
            self.reference.close()

    def compares(self, state: ViewState) -> bool:
        return self.reference is not None and state.compare

    def draw(self, target: moderngl.Framebuffer, size: Size, state: ViewState) -> None:
        """Never waits for the reference: it shows the newest one and asks for the next."""
        reference = self.reference if state.compare else None
        pane = self._pane_of((max(size[0] // 2, 1), size[1]) if reference else size)
        state = state if self.shader.program.filters else replace(state, filtered=False)
        state = state if self.shader.program.shaping else replace(state, controls=UNCHANGED)
        state = state.on_top_of(self.shader.program.controls)
        self.context.finish()
        start = time.perf_counter()
        pane.draw_surface(self._solid, state, to_read=reference is not None)
        box = pane.box_around(self._solid.corners, state)
        if self.bricks:
            self.bricks.update(pane, self._solid, state, box, self.brick_seconds)
            self.bricks.cache.bind(self._shaded.program, self.shader.name)
        self._textures.bind(self._shaded.program)
        if self.shader.program.shaping:
            set_controls(self._shaded.program, state.present_controls)
        pane.shade(pane.left, self._shaded, state, box)
        self.context.finish()
        self.shader_seconds = time.perf_counter() - start

        if reference:
            wanted = (pane.size, state.visible_surface)
            if wanted != self._requested and reference.idle:
                reference.start(pane.read_surface(state))
                self._requested = wanted
            self._bind(reference.picture)
            set_controls(self._projected.program, state.controls)
            pane.shade(pane.right, self._projected, state, box)

        target.viewport = target.scissor = (0, 0, *size)
        target.use()
        target.clear(*BACKGROUND)
        target.viewport, target.scissor = (0, 0, *pane.size), box
        pane.left_texture.use(0)
        self._copy.render()
        target.scissor = (0, 0, *size)
        if reference:
            target.viewport = (pane.size[0], 0, *pane.size)
            pane.right_texture.use(1 if state.difference else 0)
            (self._difference if state.difference else self._copy).render()

    def _pane_of(self, size: Size) -> Pane:
        if self._pane.size != size:
            self._pane.release()
            self._pane = Pane(self.context, size)
        return self._pane

    def _bind(self, picture: Picture | None) -> None:
        if picture is not None and picture is not self._shown:
            release(self._picture, self._bends)
            self._picture, self._bends = (
                float_texture(self.context, image.shape[1::-1], image.tobytes())
                for image in (picture.pixels, picture.bends)
            )
            matrix = picture.surface.view_projection
            set_uniforms(self._projected.program, u_picture_view_projection=matrix)
            self._shown = picture
        self._picture.use(0)
        self._bends.use(1)
