"""Deferred shading: the mesh is drawn once, then each shader runs once for each covered pixel.

Drawn directly, small triangles would run the network two or three times over, because
rasterisers shade whole blocks of pixels for every triangle that touches them.
"""

import re

import moderngl
import numpy as np

from texgen.gl import fullscreen, release, set_uniforms, with_version, without_main
from texgen.shaderfile import ShaderFile
from texgen.templates import render
from texgen.viewer.camera import Matrix
from texgen.viewer.reference import Surface
from texgen.viewer.state import ViewState

BACKGROUND = (0.13, 0.14, 0.16, 1.0)
Size = tuple[int, int]
Box = tuple[int, int, int, int]
_INPUT = re.compile(r"\bin\s+(vec3\s+(v_position|v_normal|v_view_normal)\s*;)")
POSITIONS_UNIT, _NORMALS_UNIT = 14, 15


def deferred_pass(context: moderngl.Context, shader: ShaderFile) -> moderngl.VertexArray:
    """Adapt a mesh shader, or a bare colour function. Its line numbers are kept."""
    source = with_version(shader.source)
    if not shader.is_complete:
        kind = {"dims": shader.dims, "mix": shader.mix, "bumps": "normal" in shader.maps}
        source += "\n" + render("main", name=shader.name, **kind)
    inputs = [name for _, name in _INPUT.findall(source)]
    source = render("viewer/deferred", body=without_main(_INPUT.sub(r"\1", source)), inputs=inputs)
    triangle = fullscreen(context, ShaderFile(source, shader.label))
    set_uniforms(triangle.program, texview_positions=POSITIONS_UNIT, texview_normals=_NORMALS_UNIT)
    return triangle


class Pane:
    """The visible surface at one size, and two pictures of it."""

    def __init__(self, context: moderngl.Context, size: Size) -> None:
        self.context = context
        self.size = size
        self._textures = [context.texture(size, 4, dtype=kind) for kind in ("f4", "f2", "f1", "f1")]
        for texture in self._textures:
            texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
        self._positions, self._normals, self.left_texture, self.right_texture = self._textures
        self._depth = context.depth_renderbuffer(size)
        self._surface = context.framebuffer([self._positions, self._normals], self._depth)
        self.left = context.framebuffer(self.left_texture, self._depth)
        self.right = context.framebuffer(self.right_texture, self._depth)

    def draw_surface(self, mesh: moderngl.VertexArray, state: ViewState, to_read: bool) -> None:
        # Shading goes by depth, so the large float buffers need clearing only to be read.
        if to_read:
            self._surface.clear()
            self.right.clear(*BACKGROUND)
        self.left.clear(*BACKGROUND)
        self._surface.use()
        matrix = state.camera.view_projection(self.size[0] / self.size[1])
        set_uniforms(mesh.program, u_view_projection=matrix, u_scale=state.scale)
        self._render(mesh, "<")

    def box_around(self, corners: Matrix, state: ViewState) -> Box:
        """The pixels that a box's (8, 4) corners can cover. Passes skip the rest."""
        clip = corners @ state.camera.view_projection(self.size[0] / self.size[1])
        if clip[:, 3].min() <= 0:
            return (0, 0, *self.size)
        pixels = (clip[:, :2] / clip[:, 3:] / 2 + 0.5).clip(0, 1) * self.size
        (left, bottom), (right, top) = np.floor(pixels.min(0)), np.ceil(pixels.max(0))
        return (int(left), int(bottom), int(right - left), int(top - bottom))

    def shade(
        self,
        picture: moderngl.Framebuffer,
        triangle: moderngl.VertexArray,
        state: ViewState,
        box: Box,
    ) -> None:
        picture.depth_mask, picture.scissor = False, box
        picture.use()
        self._positions.use(POSITIONS_UNIT)
        self._normals.use(_NORMALS_UNIT)
        view = state.camera.view()
        set_uniforms(triangle.program, texview_view=view, u_seed=state.seed, u_scale=state.scale)
        set_uniforms(triangle.program, u_normal_matrix=view[:3, :3])
        if ramp := state.ramp:
            set_uniforms(triangle.program, u_amount=ramp.amount, u_gradient=ramp.gradient)
        self._render(triangle, ">")  # it lies on the far plane
        picture.depth_mask, picture.scissor = True, (0, 0, *self.size)

    def read_surface(self, state: ViewState) -> Surface:
        width, height = self.size
        positions = np.frombuffer(self._positions.read(), np.float32).reshape(height, width, 4)
        normals = np.frombuffer(self._normals.read(), np.float16).reshape(height, width, 4)
        matrix = state.camera.view_projection(width / height)
        return Surface(positions, normals, matrix, state.seed, state.scale, state.ramp)

    def release(self) -> None:
        release(self._surface, self.left, self.right, self._depth, *self._textures)

    def _render(self, geometry: moderngl.VertexArray, depth_test: str) -> None:
        self.context.enable(moderngl.DEPTH_TEST)
        self.context.depth_func = depth_test
        geometry.render()
        self.context.disable(moderngl.DEPTH_TEST)
