"""A mesh on the GPU, which a plane can cut. The cut is capped wherever it lies inside the mesh."""

from itertools import product

import moderngl
import numpy as np

from texgen.gl.context import adding, compile_program, set_uniforms
from texgen.meshes import Array, Mesh
from texgen.meshes.corners import clustered
from texgen.meshes.mesh import unpainted
from texgen.shading.printer import printed
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.templates import render
from texgen.viewer.camera import Matrix
from texgen.viewer.state import CUT_AXES, ViewState

MOST_SHADOW_TRIANGLES = 30_000
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, -1), (1, 1), (-1, 1)])


class Solid:
    def __init__(self, context: moderngl.Context, mesh: Mesh) -> None:
        self.context = context
        points = mesh.positions.reshape(-1, 3)
        self.corners = np.array(list(product(*zip(points.min(0), points.max(0), strict=True), [1])))
        self.radius = float(np.linalg.norm(points, axis=1).max())
        is_fine = len(mesh.positions) > MOST_SHADOW_TRIANGLES
        coarse = clustered(mesh.positions, 96) if is_fine else mesh.positions
        self.coarse = context.buffer(coarse.astype(np.float32).tobytes())  # for its shadows
        along = {name: points @ _unit(axis) for name, axis in CUT_AXES.items()}
        self._extents = {name: (x.min(), x.max()) for name, x in along.items()}
        self._vertices = context.buffer(np.dstack([mesh.positions, mesh.normals]).astype("f4"))
        self._colours = None if mesh.colours is None else context.buffer(mesh.colours.astype("f2"))
        self._cap_vertices = context.buffer(reserve=len(_SQUARE) * 6 * 4, dynamic=True)
        self._crossings = self._drawable(self._vertices, "crossings")
        self.is_painted: bool | None = None  # whether it draws its vertex colours too
        self.paint(False)

    def check(self, is_painted: bool) -> None:
        if is_painted and self._colours is None:
            raise unpainted("The mesh")

    def paint(self, is_painted: bool) -> None:
        """A cut face has no vertices, and so no colour."""
        self.check(is_painted)
        if is_painted != self.is_painted:
            own, none = ("v_paint", "vec4(0.0)") if is_painted else ("", "")
            self._skin = self._drawable(self._vertices, "surface", paint=own)
            self._cut_skin = self._drawable(self._vertices, "surface", cut=True, paint=own)
            self._cap = self._drawable(self._cap_vertices, "surface", cap=True, paint=none)
            self.is_painted = is_painted

    def plane(self, state: ViewState) -> tuple[float, ...]:
        """The cut's normal, and its distance from the origin."""
        low, high = self._extents[state.cut_axis]
        return (*_unit(CUT_AXES[state.cut_axis]), high + state.cut * (low - high))

    def draw(
        self,
        surface: moderngl.Framebuffer,
        crossings: moderngl.Framebuffer,
        state: ViewState,
        matrix: Matrix,
        footprint: float,
    ) -> None:
        """Into `surface`, with its depth test on. `crossings` is a float picture to count in."""
        plane, eye = self.plane(state), state.camera.eye
        normal, offset = np.array(plane[:3]), plane[3]
        skin = self._cut_skin if state.cut else self._skin
        for part in (skin, self._crossings, self._cap):
            set_uniforms(part.program, u_view_projection=matrix, u_plane=plane)
            set_uniforms(part.program, u_scale=state.scale, u_footprint=float(footprint))

        surface.use()
        skin.render()
        if state.cut and eye @ normal > offset:  # from behind, the mesh hides its cap
            self._count_crossings(crossings)
            surface.use()
            outside = np.linalg.norm(eye) > 1.1 * self.radius
            set_uniforms(self._cap.program, u_from_outside=bool(outside))
            self._draw_cap(normal, offset)

    def _count_crossings(self, crossings: moderngl.Framebuffer) -> None:
        """A winding number, so that overlapping parts and inside-out meshes are solid too."""
        crossings.clear()
        crossings.use()
        with adding(self.context):
            self._crossings.render()
        counts = crossings.color_attachments[0]
        assert isinstance(counts, moderngl.Texture)
        counts.use(0)

    def _draw_cap(self, normal: Array, offset: float) -> None:
        tangents = np.linalg.svd(normal[None])[2][1:]
        positions = normal * offset + _SQUARE @ tangents * self.radius
        normals = np.broadcast_to(normal, positions.shape)
        self._cap_vertices.write(np.hstack([positions, normals]).astype(np.float32).tobytes())
        self._cap.render()

    def _drawable(
        self, vertices: moderngl.Buffer, fragment: str, **options: bool | str
    ) -> moderngl.VertexArray:
        more = {"name": "texgen", "footprint": printed("wrapping/footprint", "footprint")}
        shader = ShaderFile(render(f"viewer/{fragment}", **more, **options), fragment)
        program = compile_program(self.context, render("viewer/mesh", **options), shader)
        content: list[tuple] = [(vertices, "3f 3f", "position", "normal")]
        if options.get("paint") == "v_paint":
            content.append((self._colours, "4f2", "paint"))
        return self.context.vertex_array(program, content, skip_errors=True)


def _unit(axis: tuple[int, int, int]) -> Array:
    return np.array(axis) / np.linalg.norm(axis)
