"""Draws the shader pane and the reference pane beside it, one sample at a time."""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import moderngl
import numpy as np

from texgen.controls.finishes import Finish
from texgen.controls.shaping import Shaping
from texgen.controls.values import Controls
from texgen.gl.brickcache import DEFAULT_MEGABYTES
from texgen.gl.context import ShaderTextures, float_texture, fullscreen, set_uniforms
from texgen.lighting.environment import FOR_SHADERS, GROUPS
from texgen.meshes import Mesh
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.templates import render
from texgen.viewer.camera import Camera, Matrix
from texgen.viewer.drawing.bricks import VisibleBricks
from texgen.viewer.drawing.light import Light
from texgen.viewer.drawing.material import lights_itself, material_pass, set_controls, set_view
from texgen.viewer.drawing.pane import CENTRE, SURFACE_UNITS, Accumulation, Pane, Size
from texgen.viewer.drawing.reference import Picture, Reference
from texgen.viewer.drawing.solid import Solid
from texgen.viewer.state import ViewState

if TYPE_CHECKING:
    from texgen.models.model import Model

DIFFERENCE_GAIN = 16
# One for each group of lamps. They form a lattice, in an order that covers a pixel early.
JITTERS = [((n * 7 % 16 + 0.5) / 16 - 0.5, (n * 3 % 16 + 0.5) / 16 - 0.5) for n in range(GROUPS)]
SAMPLE_FOOTPRINT = 0.3  # in pixels


def builtin_shader(name: str, **more: object) -> ShaderFile:
    return ShaderFile(render(f"viewer/{name}", gain=DIFFERENCE_GAIN, **FOR_SHADERS, **more), name)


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
        context.gc_mode = "context_gc"  # `collect` frees what is replaced, on this thread
        self.reference: Reference | None = None
        self.shader_seconds = 0.0
        self.brick_seconds = math.inf  # that one frame may spend on making bricks
        self.revision = 0  # counts the changes of mesh and shader
        self._cache_megabytes = cache_megabytes
        self._lit: dict[object, moderngl.VertexArray] = {}
        self._resolve, self._copy, self._difference = (
            fullscreen(context, builtin_shader(x)) for x in ("resolve", "copy", "difference")
        )
        set_uniforms(self._difference.program, u_reference=1)
        self._panes = {is_draft: Pane(context, (1, 1)) for is_draft in (False, True)}
        self._pane = self._panes[False]
        self._requested: object = None
        self._shown: Picture | None = None
        self._paints, self._shown_mask = False, cast(int | None, None)
        self.set_mesh(mesh)
        self.set_shader(shader, model)

    def set_mesh(self, mesh: Mesh) -> None:
        """If it lacks the vertex colours that the shader reads, nothing changes."""
        solid = Solid(self.context, mesh)
        solid.paint(self._paints)
        self._solid, self._light = solid, Light(self.context, solid)
        self.revision += 1

    def set_shader(self, shader: ShaderFile, model: "Model | None") -> None:
        """If the shader fails to compile, or refuses its uniforms, nothing changes."""
        context, bricks = self.context, None
        textures, material = ShaderTextures(context, shader), material_pass(context, shader)
        set_view(material.program, ViewState(Camera(), mix=shader.mix))
        if shader.program.shaping:
            set_controls(material.program, shader.program.shaping)
        if shader.program.passes:
            bricks = VisibleBricks(context, shader, self._cache_megabytes)
        self._solid.paint(bool(shader.program.paints))
        self._paints, self._shown_mask = bool(shader.program.paints), None
        self.close()
        self.shader, self.bricks = shader, bricks
        self._textures, self._material = textures, material
        self._lights_itself = lights_itself(shader)
        self.reference = Reference(model) if model else None
        self._shown, self._maps = None, [float_texture(context, (1, 1), bytes(16))] * 3
        self.revision += 1

    def check(self, shader: ShaderFile) -> None:
        """That the mesh has what the shader reads."""
        self._solid.check(bool(shader.program.paints))

    def close(self) -> None:
        if self.reference:
            self.reference.close()

    def collect(self) -> None:
        # `Context.gc` fails on the objects that were released by hand.
        while self.context.objects:
            getattr(self.context.objects.popleft(), "release", lambda: None)()

    def compares(self, state: ViewState) -> bool:
        return self.reference is not None and state.compare

    def refine(self, size: Size, state: ViewState, is_draft: bool = False) -> bool:
        """Does a little more of the picture, or returns False. It never waits for the reference.

        A draft has one sample, at half the resolution.
        """
        self._follow_compiled(state)
        reference, program = self.reference if state.compare else None, self.shader.program
        pane = self._pane_of(size, 2 if reference else 1, is_draft)
        state = state if program.filters else replace(state, filtered=False)
        state = (
            state
            if program.shaping
            else replace(state, controls=Controls(width=state.controls.width))
        )
        state = state.on_top_of(program.controls)
        wanted = pane.size, state.visible_surface, self.revision
        if reference and wanted != self._requested and reference.idle:
            reference.start(pane.read_surface(self._solid, state))
            self._requested = wanted
        if not state.unlit:
            self._light.cast_more(state)
        has_shadows = state.unlit or self._light.ready == GROUPS
        shows = state, self.revision, has_shadows
        waits = self.bricks and self.bricks.waiting
        pane.left.restart_unless(object() if waits else shows)
        if reference:
            self._upload(reference.picture)
            pane.right.restart_unless((shows, self._shown))
        count = GROUPS if has_shadows and not (state.unlit or is_draft) else 1
        behind = [x for x in [pane.left, *([pane.right] if reference else [])] if x.count < count]
        if behind:
            least = min(x.count for x in behind)
            self._add_sample([x for x in behind if x.count == least], state, count > 1)
        return bool(behind) or not has_shadows

    def present(self, target: moderngl.Framebuffer, size: Size, state: ViewState) -> None:
        """The picture as `refine` left it."""
        pane, compares = self._pane, self.compares(state)
        width = size[0] // 2 if compares else size[0]
        self._resolved(pane.left, state).use(0)
        target.viewport, target.scissor = (0, 0, width, size[1]), (0, 0, *size)
        target.use()
        self._copy.render()
        if compares:
            self._resolved(pane.right, state).use(int(state.difference))
            if state.difference:
                pane.left.picture.use(0)
            target.use()
            # An odd width leaves a column over, which is filled first.
            for left in dict.fromkeys([size[0] - width, width]):
                target.viewport = (left, 0, width, size[1])
                (self._difference if state.difference else self._copy).render()

    @property
    def can_change_finish(self) -> bool:
        return self.reference is not None and not self.shader.is_read

    def _follow_compiled(self, state: ViewState) -> None:
        """A finish and the view of a mask are compiled in, so another takes another export."""
        finish, compiled = state.controls.finish, self.shader.program.controls
        differs = (finish, state.shown_mask) != (compiled.finish, self._shown_mask)
        if self.reference and self.can_change_finish and differs:
            from texgen.exporting.exporter import shader_file
            from texgen.models.layering import showing_mask

            model = showing_mask(
                self.reference.model.shaped(compiled, finish=finish), state.shown_mask
            )
            self.set_shader(shader_file(model), model)
            self._shown_mask = state.shown_mask

    def _shaping(self, state: ViewState) -> Shaping:
        return replace(self.shader.program.shaping or Shaping(), controls=state.present_controls)

    def _add_sample(self, pictures: list[Accumulation], state: ViewState, jitters: bool) -> None:
        pane, index = self._pane, pictures[0].count
        # PyTorch is too slow to run for each sample, and so are the largest shaders. Then the
        # material is made once, at the pixels' centres, and only the outline and the light vary.
        is_large = self.bricks or self.shader.program.weights
        once = jitters and bool(self.compares(state) or is_large)
        if once and pane.left in pictures and index == 0:
            pane.material.clear()
            pane.draw_surface(self._solid, state)
            self._draw_material(state)
        footprint = SAMPLE_FOOTPRINT if jitters else 1
        pane.draw_surface(self._solid, state, JITTERS[index] if jitters else CENTRE, footprint)
        if pane.left in pictures:
            if not once:
                self._draw_material(state)
            matrix = pane.view_projection(state) if once else None
            self._shade(pane.left, pane.maps, matrix, state)
        if pictures[-1] is not pane.left:
            matrix = self._shown.surface.view_projection if self._shown else np.eye(4)
            self._shade(pane.right, self._maps, matrix, state)

    def _draw_material(self, state: ViewState) -> None:
        program = self._material.program
        self.context.finish()
        start = time.perf_counter()
        if self.bricks:
            self.bricks.update(self._pane, self._solid, state, self.brick_seconds)
            self.bricks.cache.bind(program, self.shader.name)
        self._textures.bind(program)
        set_view(program, state)
        if self.shader.program.shaping:
            set_controls(program, self._shaping(state))
        self._pane.shade(self._pane.material, self._material)
        self.context.finish()
        self.shader_seconds = time.perf_counter() - start

    def _shade(
        self,
        picture: Accumulation,
        maps: list[moderngl.Texture],
        made_for: Matrix | None,
        state: ViewState,
    ) -> None:
        shaping, roughness = self._shaping(state), -1.0
        triangle = self._lighting(shaping, made_for is not None)
        program, is_finished = triangle.program, self._lights_itself and picture is self._pane.left
        self._light.bind(program, state)
        for unit, texture in enumerate(maps):
            texture.use(unit)
        set_uniforms(program, **SURFACE_UNITS, u_bends=1, u_more=2, u_pass=picture.count)
        set_uniforms(program, u_material_view_projection=made_for, u_eye=state.camera.eye)
        if state.roughness is not None:
            roughness = min(max(state.roughness + state.controls.roughen, 0), 1)
        set_uniforms(program, u_scale=state.scale, u_roughness=roughness)
        if shaping.finish.sheen:
            set_uniforms(program, lightFibre=shaping.fibre)
        set_uniforms(program, u_metallic=state.metallic, u_unlit=state.unlit or is_finished)
        self._pane.add_sample(picture, triangle)

    def _lighting(self, shaping: Shaping, projected: bool) -> moderngl.VertexArray:
        """A program for each finish, since a software renderer pays for branches not taken."""
        finish = Finish(coat=shaping.finish.coat, sheen=shaping.finish.sheen)
        brightness = shaping.brightness if finish.sheen else None
        if (key := (finish, brightness, projected)) not in self._lit:
            more = {"finish": finish, "brightness": brightness, "projected": projected}
            self._lit[key] = fullscreen(self.context, builtin_shader("lit", **more))
        return self._lit[key]

    def _resolved(self, picture: Accumulation, state: ViewState) -> moderngl.Texture:
        if not picture.is_resolved:
            program, rays = self._resolve.program, np.linalg.inv(self._pane.view_projection(state))
            self._light.bind(program, state)
            set_uniforms(program, lightRays=rays, lightEye=state.camera.eye, u_count=picture.count)
            set_uniforms(program, lightBackground=state.background_colour)
            set_uniforms(program, lightShowsEnvironment=state.background == "environment")
            picture.sum.use(0)
            picture.resolved.use()
            self._resolve.render()
            picture.is_resolved = True
        return picture.picture

    def _pane_of(self, size: Size, across: int, is_draft: bool) -> Pane:
        stride = 2 if is_draft else 1
        size = max(size[0] // (across * stride), 1), max(size[1] // stride, 1)
        if self._panes[is_draft].size != size:
            self._panes[is_draft] = Pane(self.context, size)
        self._pane = self._panes[is_draft]
        return self._pane

    def _upload(self, picture: Picture | None) -> None:
        if picture is not None and picture is not self._shown:
            self._shown = picture
            self._maps = [
                float_texture(self.context, image.shape[1::-1], image.tobytes())
                for image in (picture.colours, picture.bends, picture.more)
            ]
