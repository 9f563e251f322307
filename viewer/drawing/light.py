"""An environment on the GPU, with the shadows that a mesh casts in it."""

import moderngl
import numpy as np
from pyrr import matrix33

from texgen.gl.context import compile_program, depth_test, fullscreen, set_uniforms
from texgen.lighting import environment as limits
from texgen.lighting.environment import GROUP_SIZE, GROUPS, SHADOW_SIDE, Environment
from texgen.lighting.panorama import Floats
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.templates import render
from texgen.viewer.drawing.solid import Solid
from texgen.viewer.state import ViewState

FIRST_UNIT = 3


def _source(template: str) -> str:
    return "#version 330 core\n" + render(f"light/{template}", **limits.FOR_SHADERS)


class Light:
    def __init__(self, context: moderngl.Context, solid: Solid) -> None:
        self._context, self._solid = context, solid
        atlas = context.depth_texture((GROUPS * SHADOW_SIDE, GROUP_SIZE * SHADOW_SIDE))
        atlas.compare_func, atlas.filter = "<=", (moderngl.LINEAR, moderngl.LINEAR)
        ground = context.texture((limits.GROUND_SIDE,) * 2, 1, dtype="f2")
        ground.repeat_x = ground.repeat_y = False
        self._atlas = context.framebuffer(depth_attachment=atlas)
        self._ground = context.framebuffer(ground)
        self._textures = {"lightShadows": atlas, "lightGround": ground}
        kept = ShaderFile(_source("kept"), "shadows")
        program = compile_program(context, _source("caster"), kept)
        self._caster = context.vertex_array(program, [(solid.coarse, "3f", "position")])
        self._floor = fullscreen(context, ShaderFile(_source("ground"), "ground"))
        self._environment: Environment | None = None
        self._casts: object = None
        self.ready = 0  # groups of lamps that have their maps

    def cast_more(self, state: ViewState) -> None:
        """One more group's shadows. They hold until the light or the cut changes."""
        casts = state.environment, state.light_angle, state.cut, state.cut_axis
        if casts != self._casts:
            self._casts, self.ready = casts, 0
        if self.ready == GROUPS:
            return
        program = self._caster.program
        self.bind(program, state)
        set_uniforms(program, u_plane=self._solid.plane(state) if state.cut else (0, 0, 0, 1))
        column = (self.ready * SHADOW_SIDE, 0, SHADOW_SIDE, GROUP_SIZE * SHADOW_SIDE)
        self._atlas.clear(viewport=column)
        self._atlas.use()
        with depth_test(self._context, "<"):
            for index in range(GROUP_SIZE):
                self._atlas.viewport = (column[0], index * SHADOW_SIDE, SHADOW_SIDE, SHADOW_SIDE)
                set_uniforms(program, lightSlot=(self.ready, index))
                self._caster.render()
        self.ready += 1
        if self.ready in (1, GROUPS):
            self.bind(self._floor.program, state)
            self._ground.use()
            self._floor.render()

    def bind(self, program: moderngl.Program, state: ViewState) -> None:
        if state.environment is not self._environment:
            self._environment = state.environment
            self._textures |= {x: self._texture(y) for x, y in state.environment.textures.items()}
        for unit, (name, texture) in enumerate(self._textures.items(), FIRST_UNIT):
            if program.get(name, None):
                texture.use(unit)
                set_uniforms(program, **{name: unit})
        radius = self._solid.radius
        floor = self._solid.corners[0, 1], limits.GROUND_RADII * radius * (not state.unlit)
        turn = matrix33.create_from_y_rotation(np.radians(state.light_angle))
        set_uniforms(program, lightRadius=limits.SHADOW_RADII * radius, lightFloor=floor)
        set_uniforms(program, lightTurn=turn, lightExposure=2**state.exposure)
        set_uniforms(program, lightReady=max(self.ready, 1))

    def _texture(self, levels: list[Floats]) -> moderngl.Texture:
        texture = self._context.texture(levels[0].shape[1::-1], 3, dtype="f2")
        texture.repeat_y, texture.repeat_x = False, texture.width > texture.height  # a panorama
        if len(levels) > 1:
            texture.build_mipmaps(max_level=len(levels) - 1)
        for level, values in enumerate(levels):
            texture.write(values.astype(np.float16).tobytes(), level=level)
        return texture
