"""The glfw window: its life, its input and its frame loop."""

import statistics
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import glfw
import moderngl

from texgen.errors import TexgenError
from texgen.gl import GL_ADVICE
from texgen.viewer.overlay import Overlay
from texgen.viewer.pane import Size
from texgen.viewer.renderer import Renderer
from texgen.viewer.state import ViewState

SPIN_HALF_TURNS_PER_SECOND = 0.1
STATUS_SECONDS = 0.25
BRICK_SECONDS_A_FRAME = 0.1
SCALE_STEP = 2**0.25
MIX_STEP = 0.05


@contextmanager
def open_window(size: Size) -> Iterator[tuple[Any, moderngl.Context]]:
    """A hidden window with a GL 3.3 core context."""
    with warnings.catch_warnings(action="ignore", category=glfw.GLFWError):
        if not glfw.init():
            raise TexgenError("There is no display for a window. Pass --screenshot shot.png.")
        try:
            glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, 3)
            glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, 3)
            glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
            glfw.window_hint(glfw.OPENGL_FORWARD_COMPAT, True)  # macOS insists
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
    def __init__(self, handle: Any, renderer: Renderer, state: ViewState) -> None:
        self.handle = handle
        self.renderer = renderer
        self.state = self._home = state
        self.spinning = True
        if renderer.bricks:
            renderer.bricks.seconds_a_frame = BRICK_SECONDS_A_FRAME
        self._status = ""
        self._overlay = Overlay(renderer.context, glfw.get_window_content_scale(handle)[0])
        self._cursor = glfw.get_cursor_pos(handle)
        glfw.set_key_callback(handle, self._on_key)
        glfw.set_char_callback(handle, self._on_character)
        glfw.set_cursor_pos_callback(handle, self._on_cursor)
        glfw.set_scroll_callback(handle, self._on_scroll)

    def draw_frame(self) -> None:
        size = glfw.get_framebuffer_size(self.handle)
        if min(size) == 0:  # minimised
            glfw.wait_events()
            return
        screen = self.renderer.context.screen
        self.renderer.draw(screen, size, self.state)
        self._overlay.draw(screen, size, self.renderer, self.state, self._status, keys=True)
        glfw.swap_buffers(self.handle)

    def run(self) -> None:
        glfw.show_window(self.handle)
        frames = []
        last_frame = last_status = time.perf_counter()
        while not glfw.window_should_close(self.handle):
            glfw.poll_events()
            self.draw_frame()
            now = time.perf_counter()
            if self.spinning:
                turn = SPIN_HALF_TURNS_PER_SECOND * min(now - last_frame, 0.1)
                self.state = replace(self.state, camera=self.state.camera.orbited(turn, 0))
            last_frame = now
            frames.append(self.renderer.shader_seconds)
            if now - last_status > STATUS_SECONDS:
                self._status = (
                    f"{statistics.median(frames) * 1000:.1f} ms    "
                    f"{len(frames) / (now - last_status):.0f} fps    "
                    f"seed {self.state.seed}    scale {self.state.scale:.2f}"
                    + ("" if self.state.mix is None else f"    mix {self.state.mix:.2f}")
                    + self._brick_status()
                )
                glfw.set_window_title(self.handle, f"texview    {self._status}")
                frames, last_status = [], now

    def _brick_status(self) -> str:
        bricks = self.renderer.bricks
        return f"    {len(bricks.cache)} bricks, {bricks.waiting} to make" if bricks else ""

    def _on_key(self, handle: Any, key: int, scancode: int, action: int, modifiers: int) -> None:
        if key == glfw.KEY_ESCAPE:
            glfw.set_window_should_close(handle, True)

    def _on_character(self, handle: Any, code: int) -> None:
        # Characters, not keys, so that the help is right on every keyboard layout.
        state = self.state
        match chr(code).lower():
            case "[" | "]" as bracket:
                seed = state.seed + (1 if bracket == "]" else -1)
                self.state = replace(state, seed=seed % 2**32)
            case "=" | "+":
                self.state = replace(state, scale=state.scale * SCALE_STEP)
            case "-":
                self.state = replace(state, scale=state.scale / SCALE_STEP)
            case "," | "." as mark if state.mix is not None:
                mix = state.mix + (MIX_STEP if mark == "." else -MIX_STEP)
                self.state = replace(state, mix=min(max(mix, 0), 1))
            case "g":
                self.state = replace(state, sweep=not state.sweep)
            case "d":
                # A reference that trails a turning mesh would show as a difference.
                self.spinning = False
                self.state = replace(state, difference=not state.difference, compare=True)
            case "c":
                self.state = replace(state, compare=not state.compare)
            case " ":
                self.spinning = not self.spinning
            case "r":
                self.state = self._home

    def _on_cursor(self, handle: Any, x: float, y: float) -> None:
        side = max(min(glfw.get_window_size(handle)), 1)
        drag = ((x - self._cursor[0]) / side, (y - self._cursor[1]) / side)
        self._cursor = (x, y)
        left, right, middle = (glfw.get_mouse_button(handle, button) for button in range(3))
        if left or right or middle:
            pan = not left or glfw.get_key(handle, glfw.KEY_LEFT_SHIFT)
            move = self.state.camera.panned if pan else self.state.camera.orbited
            self.state = replace(self.state, camera=move(*drag))
            self.spinning = False

    def _on_scroll(self, handle: Any, right: float, up: float) -> None:
        self.state = replace(self.state, camera=self.state.camera.zoomed(up))
