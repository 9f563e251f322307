"""The glfw window: its life, its input and its frame loop."""

import math
import os
import statistics
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import glfw
import moderngl

from texgen.base.errors import TexgenError
from texgen.gl.context import GL_ADVICE
from texgen.lighting.environment import names_environment
from texgen.viewer.camera import Camera
from texgen.viewer.desktop import keys
from texgen.viewer.desktop.controller import Controller
from texgen.viewer.desktop.gui.panel import Panel
from texgen.viewer.desktop.gui.widgets import plain
from texgen.viewer.desktop.pacing import Pacing
from texgen.viewer.drawing.overlay import Overlay
from texgen.viewer.drawing.pane import Size
from texgen.viewer.work.photo import names_photo

SPIN_HALF_TURNS_PER_SECOND = 0.1
STATUS_SECONDS = 0.25
STILL_SECONDS = 0.2  # between frames, unless there is input
WAKING_FRAMES, WAKING_SECONDS = 25, 1 / 30  # after any input: ImGui's tooltips come late
BRICK_SECONDS_A_FRAME = 0.1
FIRST_FRAME_SECONDS = 2.0  # at most, for a photo. Finding its earlier model loads PyTorch
BLANK = (0.1, 0.1, 0.11)
BUSY_CORES = 0.35 * (os.cpu_count() or 1)  # that the window may use while a command runs


@contextmanager
def open_window(size: Size) -> Iterator[tuple[Any, moderngl.Context]]:
    """A hidden window with a GL 3.3 core context."""
    with warnings.catch_warnings(action="ignore", category=glfw.GLFWError):
        if not glfw.init():
            raise TexgenError(
                "There is no display. Run texview on a desktop, or pass --screenshot shot.png."
            )
        try:
            glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, 3)
            glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, 3)
            glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
            glfw.window_hint(glfw.OPENGL_FORWARD_COMPAT, True)  # macOS insists
            glfw.window_hint(glfw.SCALE_TO_MONITOR, True)
            glfw.window_hint(glfw.VISIBLE, False)
            handle = glfw.create_window(*size, "texview", None, None)
            if not handle:
                raise TexgenError(f"Cannot open an OpenGL 3.3 window.\n{GL_ADVICE}")
            glfw.make_context_current(handle)
            glfw.swap_interval(1)
            yield handle, moderngl.create_context(require=330)
        finally:
            glfw.terminate()


class Window:
    def __init__(self, handle: Any, controller: Controller) -> None:
        self.handle, self.controller = handle, controller
        scene = self.scene = controller.scene
        self._context = scene.renderer.context
        self._pacing, self._frames_to_draw = Pacing(), WAKING_FRAMES
        scene.renderer.brick_seconds = BRICK_SECONDS_A_FRAME
        self._status, self._frames, self._reported = "", list[float](), time.perf_counter()
        self._dropped: list[str] = []
        self._overlay = Overlay(self._context, glfw.get_window_content_scale(handle)[0])
        self._cursor = glfw.get_cursor_pos(handle)
        self._panel = Panel(
            handle,
            controller,
            prev_key_callback=self._on_key,
            prev_char_callback=self._on_character,
            prev_cursor_pos_callback=self._on_cursor,
            prev_scroll_callback=self._on_scroll,
            prev_mouse_button_callback=self._wake,
            prev_window_focus_callback=self._wake,
        )
        glfw.set_window_refresh_callback(handle, self._wake)
        glfw.set_framebuffer_size_callback(handle, self._wake)
        glfw.set_window_close_callback(handle, self._on_close)
        glfw.set_drop_callback(handle, self._on_drop)  # type: ignore[arg-type]  # its stub has C's

    def draw_frame(self) -> None:
        width, height = glfw.get_framebuffer_size(self.handle)
        if min(width, height) == 0:  # minimised
            glfw.wait_events_timeout(STILL_SECONDS)
            return
        width = max(math.ceil(width * self._panel.stage_share - 1e-6), 2)
        screen, renderer, state = self._context.screen, self.scene.renderer, self.scene.state
        if not self._panel.variations.is_open:
            self._pacing.refine(renderer, (width, height), state, bool(self.controller.job))
            renderer.present(screen, (width, height), state)
            self._overlay.draw(screen, (width, height), renderer, state, self._status)
        self._panel.draw()
        glfw.swap_buffers(self.handle)

    def draw_first_frame(self) -> None:
        """The panel and any photo. Its training then starts while the mesh's shaders compile."""
        controller, deadline = self.controller, time.perf_counter() + FIRST_FRAME_SECONDS
        while controller.busy and not controller.job and time.perf_counter() < deadline:
            controller.advance()
            time.sleep(0.001)
        for _ in range(2):  # ImGui measures a window in one frame, and shows it in the next
            self._context.screen.clear(*BLANK)
            self._panel.draw()
        glfw.swap_buffers(self.handle)

    def run(self) -> None:
        glfw.show_window(self.handle)
        try:
            self.draw_first_frame()
            while not self.controller.has_quit:
                self.step()
        finally:
            glfw.hide_window(self.handle)
            self.controller.close()
            self._panel.close()

    def step(self) -> None:
        """One frame, with its input. At rest it draws none, and only watches the file."""
        glfw.poll_events()
        self._open_dropped()
        self.controller.advance()
        if self._has_work:
            self._wake()
        if self._frames_to_draw:
            self._frames_to_draw -= 1
            self._animate()
        else:
            glfw.wait_events_timeout(STATUS_SECONDS)
        if (seconds := time.perf_counter() - self._reported) > STATUS_SECONDS:
            if self._frames:
                self._status = self._speed(len(self._frames) / seconds)
            if self._frames_to_draw:
                self._report()
            if not self.controller.busy and self.scene.reload_if_changed():
                self._wake()
            self.scene.renderer.collect()
            self._frames, self._reported = [], time.perf_counter()

    @property
    def _has_work(self) -> bool:
        scene, controller, variations = self.scene, self.controller, self._panel.variations
        if controller.busy or (controller.inspection and controller.inspection.is_running):
            return True
        if variations.is_open:
            return variations.is_drawing
        reference = scene.renderer.reference
        moves = scene.spinning or scene.state.controls.drifts
        return moves or not self._pacing.is_converged or not (reference is None or reference.idle)

    def _animate(self) -> None:
        scene, drawn = self.scene, self.scene.state
        start, used = time.perf_counter(), time.process_time()
        self.draw_frame()
        if not self._panel.is_in_gesture:
            scene.history.record(scene.state)
        drifts = scene.state.controls.drifts
        is_drawing = self._pacing.is_working and not self._panel.variations.is_open
        is_still = scene.state == drawn and not (scene.spinning or drifts or is_drawing)
        self._make_way(is_still)
        if self.controller.job:  # a software renderer would take the cores that it needs
            least = min((time.process_time() - used) / BUSY_CORES, STILL_SECONDS)
            time.sleep(max(start + least - time.perf_counter(), 0))
        if is_still:
            is_unseen = self.controller.job and not self._panel.has_mouse
            glfw.wait_events_timeout(STILL_SECONDS if is_unseen else WAKING_SECONDS)
        seconds = min(time.perf_counter() - start, 0.1)
        if scene.spinning:
            self._move(scene.state.camera.orbited(SPIN_HALF_TURNS_PER_SECOND * seconds, 0))
        scene.state = replace(scene.state, clock=scene.state.clock + seconds if drifts else 0.0)
        self._frames += [scene.renderer.shader_seconds] * is_drawing

    def _open_dropped(self) -> None:
        paths, self._dropped = self._dropped, []
        if sum(names_photo(path) and not names_environment(path) for path in paths) > 1:
            self.scene.message = ""
            return self.scene.say("Drop one photo, or the folder or zip of a material's maps.")
        for path in paths:
            layer = self._panel.layer_at(*self._cursor)
            is_material = Path(path).suffix.lower() == ".pt" or names_photo(path)
            if layer is not None and is_material and not names_environment(path):
                self.controller.open_as_layer(layer, path)
            else:
                self.controller.open(path)

    def _make_way(self, is_still: bool) -> None:
        """For the reference. moderngl holds the GIL as it draws, which would starve that thread."""
        renderer = self.scene.renderer
        if renderer.reference and not renderer.reference.idle:
            glfw.wait_events_timeout(STILL_SECONDS if is_still else renderer.shader_seconds)

    def _speed(self, rate: float) -> str:
        bricks = self.scene.renderer.bricks
        speed = f"{statistics.median(self._frames) * 1000:.1f} ms    {rate:.0f} fps"
        return speed + (
            f"    {len(bricks.cache)} bricks, {bricks.waiting} to make" if bricks else ""
        )

    def _report(self) -> None:
        scene, state = self.scene, self.scene.state
        title = (
            f"texview    {scene.subject.label} on {scene.mesh_label}    {self._status}    "
            f"seed {state.seed}    scale {state.scale:.2f}"
            + ("" if state.mix is None else f"    mix {state.mix:.2f}")
            + f"    {self.controller.status}".rstrip()
        )
        glfw.set_window_title(self.handle, plain(title))

    def _wake(self, *event: object) -> None:
        self._frames_to_draw = WAKING_FRAMES

    def _move(self, camera: Camera) -> None:
        self.scene.state = replace(self.scene.state, camera=camera)

    def _on_drop(self, handle: Any, paths: list[str]) -> None:
        self._wake()
        self._dropped += paths

    def _on_close(self, handle: Any) -> None:
        self._wake()
        self._panel.ask_to_quit()

    def _on_key(self, handle: Any, key: int, scancode: int, action: int, modifiers: int) -> None:
        self._wake()
        if action == glfw.RELEASE or self._panel.has_keyboard:
            return
        if (key, action) == (glfw.KEY_ESCAPE, glfw.PRESS):
            self._panel.escape()
        elif modifiers & (glfw.MOD_CONTROL | glfw.MOD_SUPER):
            shift = "Shift+" * bool(modifiers & glfw.MOD_SHIFT)
            shortcut = f"Ctrl+{shift}{(glfw.get_key_name(key, scancode) or '').upper()}"
            self._panel.menu.press({"Ctrl+Y": "Ctrl+Shift+Z"}.get(shortcut, shortcut))

    def _on_character(self, handle: Any, code: int) -> None:
        if self._panel.has_keyboard:
            return
        if (character := chr(code).lower()) == "h":
            self._panel.visible = not self._panel.visible
        elif character == "v":
            self._panel.variations.toggle()
        else:
            keys.press(self.scene, character)

    def _on_cursor(self, handle: Any, x: float, y: float) -> None:
        self._wake()
        side, state = max(min(glfw.get_window_size(handle)), 1), self.scene.state
        drag = ((x - self._cursor[0]) / side, (y - self._cursor[1]) / side)
        self._cursor = (x, y)
        left, right, middle = (glfw.get_mouse_button(handle, button) for button in range(3))
        if not (left or right or middle) or self._panel.has_mouse:
            return
        self.scene.spinning = False
        if any(glfw.get_key(handle, x) for x in (glfw.KEY_LEFT_CONTROL, glfw.KEY_RIGHT_CONTROL)):
            angle = round((state.light_angle + 180 * drag[0] + 180) % 360 - 180, 2)
            self.scene.state = replace(state, light_angle=angle)
        else:
            pan = not left or glfw.get_key(handle, glfw.KEY_LEFT_SHIFT)
            self._move((state.camera.panned if pan else state.camera.orbited)(*drag))

    def _on_scroll(self, handle: Any, right: float, up: float) -> None:
        self._wake()
        if not self._panel.has_mouse:
            self._move(self.scene.state.camera.zoomed(up))
