"""Deferred shading: the mesh is drawn once, then each shader runs once for each covered pixel.

Drawn directly, small triangles would run the network two or three times over, because
rasterisers shade whole blocks of pixels for every triangle that touches them.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import moderngl
import numpy as np

from texgen.controls.shaping import Shaping
from texgen.controls.values import Controls
from texgen.gl.context import fullscreen, release, set_uniforms
from texgen.shading.controls import with_controls
from texgen.shading.parsing import library
from texgen.shading.printer import Printer, printed
from texgen.shading.program import ShaderProgram
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.templates import render
from texgen.targets import Request
from texgen.viewer.camera import Matrix
from texgen.viewer.drawing.reference import Surface
from texgen.viewer.drawing.solid import Solid
from texgen.viewer.state import ViewState

BACKGROUND = (0.13, 0.14, 0.16, 1.0)
Size = tuple[int, int]
Box = tuple[int, int, int, int]
_INPUT = re.compile(r"\bin\s+(vec3\s+(v_position|v_normal|v_view_normal)\s*;)")
# Here the neighbouring pixel may lie on another surface, so the footprint is stored too.
_FOOTPRINT = re.compile(r"\b\w+_footprint\(\s*v_position\s*\)")
POSITIONS_UNIT, _NORMALS_UNIT = 14, 15


def deferred_pass(context: moderngl.Context, shader: ShaderFile) -> moderngl.VertexArray:
    """Adapt the `main` of a user's file, or else add one. The file's line numbers are kept."""
    body = library(shader)
    if shader.has_main:
        inputs = [name for _, name in _INPUT.findall(body)]
        body = _INPUT.sub(lambda m: m[1] + " float texviewFootprint;" * (m[2] == inputs[0]), body)
        body = _FOOTPRINT.sub("texviewFootprint", body)
    else:
        program, name, inputs = (
            shader.program,
            shader.name,
            ["v_position", "v_normal", "v_view_normal"],
        )
        if not program.shaping:  # `main` calls the controls, at their defaults
            declared = ShaderProgram(program.entries, {"pbr": []}, program.outputs, program.inputs)
            program = with_controls(declared, Shaping())
            body += "\n" + Printer(program, prefix=name).source()
        body += "\n" + printed("wrapping/lighting", "lit", prefix=name)
        body += Request(program, Path(), name).render("wrapping/main", deferred=True)
    return on_stored_surface(context, ShaderFile(body, shader.label), inputs)


def on_stored_surface(
    context: moderngl.Context, shader: ShaderFile, inputs: list[str]
) -> moderngl.VertexArray:
    """The shader has these inputs as globals, and a `texgen_inner_main`."""
    source = render("viewer/deferred", body=shader.source, inputs=inputs)
    triangle = fullscreen(context, ShaderFile(source, shader.label))
    set_uniforms(triangle.program, texview_positions=POSITIONS_UNIT, texview_normals=_NORMALS_UNIT)
    return triangle


def set_view(program: moderngl.Program, state: ViewState) -> None:
    view, eye = state.camera.view(), (*state.camera.eye * state.scale, 1.0)
    set_uniforms(program, texview_view=view, u_normal_matrix=view[:3, :3], u_eye=eye)
    set_uniforms(program, u_seed=state.seed, u_scale=state.scale)
    set_uniforms(program, u_unlit=state.unlit, u_roughness=state.roughness)
    if ramp := state.ramp:
        set_uniforms(program, u_amount=ramp.amount, u_gradient=ramp.gradient)


def set_controls(program: moderngl.Program, controls: Controls) -> None:
    set_uniforms(program, **{f"u_{name}": value for name, value in controls.live.items()})


class Pane:
    """The visible surface at one size, and two pictures of it."""

    def __init__(self, context: moderngl.Context, size: Size) -> None:
        self.context = context
        self.size = size
        kinds = ("f4", "f2", "f2", "f1", "f1")
        self._textures = [context.texture(size, 4, dtype=kind) for kind in kinds]
        for texture in self._textures:
            texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
        self._positions, self._normals, counts, self.left_texture, self.right_texture = (
            self._textures
        )
        self._crossings = context.framebuffer(counts)
        self._depth = context.depth_renderbuffer(size)
        self._surface = context.framebuffer([self._positions, self._normals], self._depth)
        self.left = context.framebuffer(self.left_texture, self._depth)
        self.right = context.framebuffer(self.right_texture, self._depth)

    def draw_surface(self, solid: Solid, state: ViewState, to_read: bool) -> None:
        # Shading goes by depth, so the large float buffers need clearing only to be read.
        if to_read:
            self._surface.clear()
            self.right.clear(*BACKGROUND)
        self.left.clear(*BACKGROUND)
        with self._depth_test("<"):
            solid.draw(self._surface, self._crossings, state)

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
        set_view(triangle.program, state)
        with self._depth_test(">"):  # it lies on the far plane
            triangle.render()
        picture.depth_mask, picture.scissor = True, (0, 0, *self.size)

    def read_surface(self, state: ViewState) -> Surface:
        width, height = self.size
        positions = np.frombuffer(self._positions.read(), np.float32).reshape(height, width, 4)
        normals = np.frombuffer(self._normals.read(), np.float16).reshape(height, width, 4)
        matrix = state.camera.view_projection(width / height)
        look = state.seed, state.scale, state.ramp, state.present_controls
        return Surface(positions, normals, matrix, *look)

    def release(self) -> None:
        release(self._surface, self._crossings, self.left, self.right, self._depth, *self._textures)

    @contextmanager
    def _depth_test(self, passes_if: str) -> Iterator[None]:
        self.context.enable(moderngl.DEPTH_TEST)
        self.context.depth_func = passes_if
        yield
        self.context.disable(moderngl.DEPTH_TEST)
