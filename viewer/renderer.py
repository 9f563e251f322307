"""Draws the shader pane, and the reference pane beside it."""

import time

import moderngl
import numpy as np

from texgen.gl import compile_program, fullscreen, set_uniforms, with_version
from texgen.meshes import Mesh
from texgen.shaderfile import ShaderFile
from texgen.templates import render
from texgen.viewer.reference import Picture, Reference, Surface
from texgen.viewer.state import ViewState

BACKGROUND = (0.13, 0.14, 0.16, 1.0)
DIFFERENCE_GAIN = 16
Size = tuple[int, int]


def builtin_shader(name: str) -> ShaderFile:
    return ShaderFile(render(f"viewer/{name}", name="texgen", gain=DIFFERENCE_GAIN), name)


class Renderer:
    def __init__(
        self, context: moderngl.Context, mesh: Mesh, shader: ShaderFile, reference: Reference | None
    ) -> None:
        self.context = context
        self.reference = reference
        self.shader_seconds = 0.0
        corners = np.concatenate([mesh.positions, mesh.normals], axis=2).astype(np.float32)
        self._vertices = context.buffer(corners.tobytes())
        if not shader.is_complete:
            main = render("main", name=shader.name, dims=shader.dims)
            shader = ShaderFile(f"{with_version(shader.source)}\n{main}", shader.label)
        self._shaded = self._mesh_pass(shader)
        self._depth = self._mesh_pass(builtin_shader("depth"))
        self._surface = self._mesh_pass(builtin_shader("surface"))
        self._projected = self._mesh_pass(builtin_shader("reference"))
        self._copy = fullscreen(context, builtin_shader("copy"))
        self._difference = fullscreen(context, builtin_shader("difference"))
        set_uniforms(self._difference.program, u_shader=0, u_reference=1)
        self._targets: dict[str, moderngl.Framebuffer] = {}
        self._requested: object = None
        self._shown: Picture | None = None
        self._picture = context.texture((1, 1), 4, bytes(16), dtype="f4")

    def compares(self, state: ViewState) -> bool:
        return self.reference is not None and state.compare

    def draw(self, target: moderngl.Framebuffer, size: Size, state: ViewState) -> None:
        """Never waits for the reference: it shows the newest one and asks for the next."""
        if self.reference is None or not state.compare:
            target.viewport = (0, 0, *size)
            self._draw_shader(target, size, state)
            return
        pane = (max(size[0] // 2, 1), size[1])
        left, right = self._target("left", pane), self._target("right", pane)
        self._draw_shader(left, pane, state)
        self._request(self.reference, pane, state)
        self._draw_reference(self.reference.picture, right, state)

        target.viewport = (0, 0, *size)
        target.use()
        target.clear(*BACKGROUND)
        target.viewport = (0, 0, *pane)
        left.color_attachments[0].use(0)
        self._copy.render()
        target.viewport = (pane[0], 0, *pane)
        right.color_attachments[0].use(1 if state.difference else 0)
        (self._difference if state.difference else self._copy).render()

    def _draw_shader(self, target: moderngl.Framebuffer, size: Size, state: ViewState) -> None:
        self.context.finish()
        start = time.perf_counter()
        target.use()
        target.clear(*BACKGROUND)
        # Depth first, so that the network runs once for each pixel.
        target.color_mask = (False,) * 4
        self._draw_mesh(self._depth, size, state)
        target.color_mask = (True,) * 4
        self._draw_mesh(self._shaded, size, state)
        self.context.finish()
        self.shader_seconds = time.perf_counter() - start

    def _request(self, reference: Reference, size: Size, state: ViewState) -> None:
        wanted = (size, state.camera, state.seed, state.scale)
        if wanted == self._requested or not reference.idle:
            return
        target = self._target("surface", size, attachments=2, dtype="f4")
        target.use()
        target.clear()
        self._draw_mesh(self._surface, size, state)
        positions, normals = (
            np.frombuffer(texture.read(), np.float32).reshape(size[1], size[0], 4)
            for texture in target.color_attachments
        )
        matrix = state.camera.view_projection(size[0] / size[1])
        reference.start(Surface(positions, normals, matrix, state.seed, state.scale))
        self._requested = wanted

    def _draw_reference(
        self, picture: Picture | None, target: moderngl.Framebuffer, state: ViewState
    ) -> None:
        if picture is not None and picture is not self._shown:
            self._picture.release()
            size = picture.pixels.shape[1::-1]
            self._picture = self.context.texture(size, 4, picture.pixels, dtype="f4")
            self._picture.filter = (moderngl.NEAREST, moderngl.NEAREST)
            matrix = picture.surface.view_projection
            set_uniforms(self._projected.program, u_picture_view_projection=matrix)
            self._shown = picture
        target.use()
        target.clear(*BACKGROUND)
        self._picture.use(0)
        self._draw_mesh(self._projected, target.size, state)

    def _draw_mesh(self, mesh_pass: moderngl.VertexArray, size: Size, state: ViewState) -> None:
        set_uniforms(
            mesh_pass.program,
            u_view=state.camera.view(),
            u_view_projection=state.camera.view_projection(size[0] / size[1]),
            u_scale=state.scale,
            u_seed=state.seed,
        )
        self.context.enable(moderngl.DEPTH_TEST)
        self.context.depth_func = "<="
        mesh_pass.render()
        self.context.disable(moderngl.DEPTH_TEST)

    def _mesh_pass(self, shader: ShaderFile) -> moderngl.VertexArray:
        program = compile_program(self.context, render("viewer/mesh"), shader)
        layout = ("3f 3f", "position", "normal")
        if program.get("normal", None) is None:
            layout = ("3f 12x", "position")  # type: ignore[assignment]
        return self.context.vertex_array(program, [(self._vertices, *layout)])

    def _target(
        self, name: str, size: Size, attachments: int = 1, dtype: str = "f1"
    ) -> moderngl.Framebuffer:
        old = self._targets.get(name)
        if old is not None:
            if old.size == size:
                return old
            for resource in (*old.color_attachments, old.depth_attachment, old):
                resource.release()
        colours = [self.context.texture(size, 4, dtype=dtype) for _ in range(attachments)]
        for texture in colours:
            texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
        depth = self.context.depth_renderbuffer(size)
        self._targets[name] = self.context.framebuffer(colours, depth)
        return self._targets[name]
