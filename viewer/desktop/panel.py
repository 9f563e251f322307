"""The Dear ImGui panel at the window's right edge: the controls, messages and key help."""

from dataclasses import replace
from typing import Any

import glfw
from slimgui import imgui
from slimgui.integrations.glfw import GlfwRenderer

from texgen.models.library import bundled_models
from texgen.viewer.desktop import keys
from texgen.viewer.desktop.studio import Studio
from texgen.viewer.shapes import SHAPES
from texgen.viewer.state import CUT_AXES
from texgen.viewer.subject import Subject

PANEL_WIDTH = 220  # in the window's coordinates
LABEL_WIDTH = 76
MESSAGE_COLOUR = (1.0, 0.62, 0.45, 1.0)


class Panel:
    def __init__(self, handle: Any, studio: Studio, **callbacks: Any) -> None:
        """ImGui takes over glfw's input callbacks, and passes each event on to `callbacks`."""
        self.visible = True
        self._handle, self._studio = handle, studio
        self._models = [model.name for model in bundled_models()]
        self._context = imgui.create_context()
        imgui.get_io().ini_filename = None
        imgui.get_style().colors[imgui.Col.WINDOW_BG] = (0.09, 0.1, 0.11, 1.0)
        self._backend = GlfwRenderer(handle, **callbacks)

    @property
    def has_mouse(self) -> bool:
        return imgui.get_io().want_capture_mouse

    @property
    def has_keyboard(self) -> bool:
        return imgui.get_io().want_text_input

    def draw(self) -> None:
        """Also while it is hidden, so that the input does not pile up."""
        self._backend.new_frame()
        imgui.new_frame()
        if self.visible:
            width, height = glfw.get_window_size(self._handle)
            imgui.set_next_window_pos((width - PANEL_WIDTH, 0))
            imgui.set_next_window_size((PANEL_WIDTH, height))
            fixed = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_RESIZE
            imgui.begin("texview", flags=fixed | imgui.WindowFlags.NO_MOVE)
            imgui.push_item_width(-LABEL_WIDTH)
            self._choices()
            self._controls()
            self._notes()
            imgui.end()
        imgui.render()
        self._backend.render(imgui.get_draw_data())

    def close(self) -> None:
        self._backend.shutdown()
        imgui.destroy_context(self._context)

    def _choices(self) -> None:
        studio = self._studio
        if name := _chosen("texture", studio.subject.label, self._models):
            studio.show(Subject(None, name))
        if name := _chosen("mesh", studio.mesh_label, list(SHAPES)):
            studio.show_mesh(name)

    def _controls(self) -> None:
        studio, state, shader = self._studio, self._studio.state, self._studio.renderer.shader
        changes: dict[str, Any] = {}

        def slider(field: str, low: float = 0, high: float = 1, **options: Any) -> None:
            moved, value = imgui.slider_float(
                field, getattr(state, field), low, high, "%.2f", **options
            )
            changes.update({field: min(max(value, low), high)} if moved else {})

        def checkbox(field: str) -> None:
            changes[field] = imgui.checkbox(field, getattr(state, field))[1]

        slider("cut")
        changes["cut_axis"] = _chosen("cut axis", state.cut_axis, list(CUT_AXES)) or state.cut_axis
        slider("scale", 0.05, 50, flags=imgui.SliderFlags.LOGARITHMIC)
        # ImGui's int is signed.
        changes["seed"] = imgui.input_int("seed", (state.seed + 2**31) % 2**32 - 2**31)[1] % 2**32
        if not shader.has_roughness:
            slider("roughness")
        if state.mix is not None:
            slider("mix")
            checkbox("sweep")
        checkbox("unlit")
        if shader.filters:
            imgui.same_line(PANEL_WIDTH / 2)
            checkbox("filtered")
        if studio.renderer.reference:
            checkbox("compare")
            imgui.same_line(PANEL_WIDTH / 2)
            checkbox("difference")
        studio.state = replace(state, **changes)
        studio.spinning = imgui.checkbox("spin", studio.spinning)[1]
        imgui.same_line(PANEL_WIDTH / 2)
        if imgui.button("reset"):
            studio.reset()

    def _notes(self) -> None:
        if message := self._studio.message:
            imgui.push_style_color(imgui.Col.TEXT, MESSAGE_COLOUR)
            imgui.text_wrapped(plain(message))
            imgui.pop_style_color()
        imgui.separator_text("Keys")
        blends = self._studio.state.mix is not None
        for key, effect in (keys.HELP | (keys.BLEND_HELP if blends else {})).items():
            imgui.text(key)
            imgui.same_line(PANEL_WIDTH / 2)
            imgui.text_disabled(effect)
        imgui.separator()
        imgui.text_wrapped("Drop a mesh, model or shader here. A file reloads when it is saved.")


def _chosen(label: str, current: str, names: list[str]) -> str | None:
    chosen = None
    if imgui.begin_combo(label, plain(current), imgui.ComboFlags.HEIGHT_LARGE):
        for name in names:
            chosen = name if imgui.selectable(name, name == current)[0] else chosen
        imgui.end_combo()
    return chosen


def plain(text: str) -> str:
    """A file's name may hold bytes that are no UTF-8."""
    return text.encode(errors="replace").decode()
