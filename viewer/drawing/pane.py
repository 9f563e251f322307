"""Deferred shading: the mesh is drawn once, then each shader runs once for each covered pixel.

Drawn directly, small triangles would run the network two or three times over, because
rasterisers shade whole blocks of pixels for every triangle that touches them.
"""

from functools import cached_property

import moderngl
import numpy as np

from texgen.gl.context import adding, depth_test, float_texture
from texgen.viewer.camera import Matrix
from texgen.viewer.drawing.reference import Surface
from texgen.viewer.drawing.solid import Solid
from texgen.viewer.state import ViewState

Size = tuple[int, int]
Box = tuple[int, int, int, int]
Jitter = tuple[float, float]  # in pixels
CENTRE = (0.0, 0.0)
# Above a shader's own maps, within the 48 units that GL 3.3 has in all.
SURFACE_UNITS = {"texview_positions": 40, "texview_normals": 41, "texview_paints": 42}


class Accumulation:
    """The sum of a picture's samples so far, and that picture."""

    def __init__(self, context: moderngl.Context, depth: moderngl.Renderbuffer) -> None:
        self.sum, self.picture = float_texture(context, depth.size), context.texture(depth.size, 4)
        self.picture.repeat_x = self.picture.repeat_y = False
        self.samples = context.framebuffer(self.sum, depth)
        self.samples.depth_mask = False
        self.resolved = context.framebuffer(self.picture)
        self.count, self.is_resolved = 0, False
        self._shows: object = None

    def restart_unless(self, shows: object) -> None:
        if shows != self._shows:
            self._shows, self.count = shows, 0


class Pane:
    """The visible surface at one size, its material, and two pictures of it."""

    def __init__(self, context: moderngl.Context, size: Size) -> None:
        self.context, self.size = context, size
        textures = [
            context.texture(size, 4, dtype=x) for x in ("f4", "f2", "f2", "nu2", "f4", "f1")
        ]
        for texture in textures:
            texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
        self._positions, self._normals, counts, *self.maps = textures  # as `Picture` has them
        self._crossings = context.framebuffer(counts)
        self._depth = context.depth_renderbuffer(size)
        self._surface = context.framebuffer([self._positions, self._normals], self._depth)
        self._depths = context.framebuffer(depth_attachment=self._depth)
        self.material = context.framebuffer(self.maps, self._depth)
        self.material.depth_mask = False
        self.left = Accumulation(context, self._depth)
        self._box: Box = (0, 0, *size)
        self._is_painted = False

    @cached_property
    def _paints(self) -> moderngl.Texture:
        return float_texture(self.context, self.size)

    @cached_property
    def _painted_surface(self) -> moderngl.Framebuffer:
        return self.context.framebuffer([self._positions, self._normals, self._paints], self._depth)

    @cached_property
    def right(self) -> Accumulation:
        return Accumulation(self.context, self._depth)

    def view_projection(self, state: ViewState) -> Matrix:
        return state.camera.view_projection(self.size[0] / self.size[1])

    def draw_surface(
        self, solid: Solid, state: ViewState, jitter: Jitter = CENTRE, footprint: float = 1.0
    ) -> None:
        """`footprint` is the share of a pixel's width that the texture is to average."""
        shift = np.eye(4)
        shift[3, :2] = 2 * np.divide(jitter, self.size)
        matrix = self.view_projection(state) @ shift
        self._box = self._box_around(solid.corners @ matrix)
        self._depths.clear()  # shading goes by depth, so the large buffers need no clearing
        self._is_painted = bool(solid.is_painted)
        surface = self._painted_surface if self._is_painted else self._surface
        with depth_test(self.context, "<"):
            solid.draw(surface, self._crossings, state, matrix, footprint * state.filtered)

    def shade(self, picture: moderngl.Framebuffer, triangle: moderngl.VertexArray) -> None:
        picture.scissor = self._box
        picture.use()
        self._positions.use(SURFACE_UNITS["texview_positions"])
        self._normals.use(SURFACE_UNITS["texview_normals"])
        if self._is_painted:
            self._paints.use(SURFACE_UNITS["texview_paints"])
        with depth_test(self.context, ">"):  # it lies on the far plane
            triangle.render()
        picture.scissor = (0, 0, *self.size)

    def add_sample(self, to: Accumulation, triangle: moderngl.VertexArray) -> None:
        if not to.count:
            to.samples.clear()
        with adding(self.context):
            self.shade(to.samples, triangle)
        to.count, to.is_resolved = to.count + 1, False

    def read_surface(self, solid: Solid, state: ViewState) -> Surface:
        """At the pixels' centres."""
        self._surface.clear()
        self.draw_surface(solid, state)
        width, height = self.size
        positions = np.frombuffer(self._positions.read(), np.float32).reshape(height, width, 4)
        normals = np.frombuffer(self._normals.read(), np.float16).reshape(height, width, 4)
        paints = None
        if self._is_painted:
            paints = np.frombuffer(self._paints.read(), np.float32).reshape(height, width, 4)
        return Surface(positions, normals, paints, self.view_projection(state), state)

    def _box_around(self, clip: Matrix) -> Box:
        """The pixels that a box with these corners can cover. Passes skip the rest."""
        if clip[:, 3].min() <= 0:
            return (0, 0, *self.size)
        pixels = (clip[:, :2] / clip[:, 3:] / 2 + 0.5).clip(0, 1) * self.size
        (left, bottom), (right, top) = np.floor(pixels.min(0)), np.ceil(pixels.max(0))
        return (int(left), int(bottom), int(right - left), int(top - bottom))
