"""The Dear ImGui panel at the window's right edge: its tabs, and under them the work's progress."""

from collections.abc import Callable
from typing import Any

import glfw
from slimgui import imgui
from slimgui.integrations.glfw import GlfwRenderer

from texgen.meshes.shapes import SHAPES
from texgen.models.library import bundled_models
from texgen.viewer.desktop.controller import Controller
from texgen.viewer.desktop.gui import tabs
from texgen.viewer.desktop.gui.choices import ChoiceRow
from texgen.viewer.desktop.gui.cropper import Cropper
from texgen.viewer.desktop.gui.dialogs import UnsavedDialog
from texgen.viewer.desktop.gui.layers import LayersTab
from texgen.viewer.desktop.gui.menu import Menu
from texgen.viewer.desktop.gui.variations import Variations
from texgen.viewer.desktop.gui.widgets import FIXED, WARNING, chosen, paragraph, plain

PANEL_WIDTH = 280  # this and the next are multiplied by the desktop's zoom
LABEL_WIDTH = 82
FOOTER_SHARE = 0.4  # of the height, at most
HINT = "Drop a photo, material, mesh, model, shader or environment here."


class Panel:
    def __init__(self, handle: Any, controller: Controller, **callbacks: Any) -> None:
        """ImGui takes over glfw's input callbacks, and passes each event on to `callbacks`."""
        self.visible = True
        self._handle, self._controller = handle, controller
        self._models = [model.name for model in bundled_models()]
        self._cropper = Cropper(controller.scene.renderer.context)
        self._choice_row = ChoiceRow(controller.scene.renderer.context)
        self.variations = Variations(controller.scene)
        self.menu = Menu(controller, self.variations)
        self._layers = LayersTab(self.menu.choose_file)
        self._fills: dict[str, Callable[[Controller], None]] = {
            "View": tabs.view,
            "Photo": tabs.photo,
            "Shape": tabs.shape,
            "Layers": self._layers,
            "Export": tabs.export,
        }
        self._tab = ""
        self._photo: object = None  # a new one brings up its tab
        self._said = ""  # and new words scroll into view
        self._context = imgui.create_context()
        imgui.get_io().ini_filename = None
        # On macOS and Wayland the window's coordinates are zoomed already.
        pixels = glfw.get_framebuffer_size(handle)[0] / glfw.get_window_size(handle)[0]
        self._zoom = max(glfw.get_window_content_scale(handle)[0] / pixels, 1)
        style = imgui.get_style()
        style.colors[imgui.Col.WINDOW_BG] = (0.09, 0.1, 0.11, 1.0)
        style.colors[imgui.Col.PLOT_HISTOGRAM] = (0.2, 0.45, 0.75, 1.0)
        style.window_border_size, style.font_scale_main = 0, self._zoom
        style.scale_all_sizes(self._zoom)
        self._backend = GlfwRenderer(handle, **callbacks)

    @property
    def has_mouse(self) -> bool:
        return imgui.get_io().want_capture_mouse

    @property
    def has_keyboard(self) -> bool:
        return imgui.get_io().want_text_input or self.menu.dialog is not None

    @property
    def is_in_gesture(self) -> bool:
        return imgui.is_mouse_down(imgui.MouseButton.LEFT) or imgui.get_io().want_text_input

    def layer_at(self, x: float, y: float) -> int | None:
        """The one that a file is for, if it is dropped at this place in the window."""
        is_on_tab = self.visible and self._tab == "Layers" and x >= self._free_width
        return self._layers.layer_at(y) if is_on_tab else None

    def escape(self) -> None:
        if self.variations.is_open:
            self.variations.toggle()
        else:
            self.ask_to_quit()

    def ask_to_quit(self) -> None:
        if self._controller.unsaved:
            self.menu.dialog = UnsavedDialog(self._controller)
        else:
            self._controller.quit()

    @property
    def stage_share(self) -> float:
        """Of the window's width, which is left to the mesh and the reference."""
        return self._free_width / self._size[0] / (2 if self._shows_photo else 1)

    def draw(self) -> None:
        """Also while it is hidden, so that the input does not pile up."""
        self._backend.new_frame()
        imgui.new_frame()
        controller, left, (width, height) = self._controller, self._free_width, self._size
        if self.variations.is_open:
            self.variations.draw((left, height))
        elif controller.photo and controller.training and self._shows_photo:
            middle, crops = left // 2, self.visible and self._tab == "Photo"
            self._cropper.draw(controller, (middle, 0), (left - middle, height), crops)
        if self.visible:
            imgui.set_next_window_pos((left, 0))
            imgui.set_next_window_size((width - left, height))
            imgui.begin("texview", flags=FIXED | imgui.WindowFlags.MENU_BAR)
            self.menu.draw()
            imgui.push_item_width(-LABEL_WIDTH * self._zoom)
            self._choices()
            self._tabs(min(self._footer_height, FOOTER_SHARE * height))
            self._footer()
            imgui.end()
        if self.menu.dialog and not self.menu.dialog.draw():
            self.menu.dialog = None
        imgui.render()
        controller.scene.renderer.context.screen.use()  # a variation may have been drawn
        self._backend.render(imgui.get_draw_data())

    def close(self) -> None:
        self._backend.shutdown()
        imgui.destroy_context(self._context)

    @property
    def _size(self) -> tuple[int, int]:
        width, height = glfw.get_window_size(self._handle)
        return max(width, 1), height

    @property
    def _free_width(self) -> int:
        return max(self._size[0] - round(PANEL_WIDTH * self._zoom) * self.visible, 4)

    @property
    def _shows_photo(self) -> bool:
        scene = self._controller.scene
        return self._controller.photo is not None and not scene.renderer.compares(scene.state)

    @property
    def _words(self) -> list[str]:
        return [*self._controller.notes, self._controller.scene.message]

    @property
    def _footer_height(self) -> float:
        room = imgui.get_content_region_avail()[0]
        lines = [plain(text) for text in self._words if text] or [HINT]
        heights = (
            imgui.calc_text_size(text, wrap_width=room)[1] + 4 * self._zoom for text in lines
        )
        return sum(heights) + imgui.get_frame_height_with_spacing() * (0.3 + self._controller.busy)

    def _choices(self) -> None:
        scene = self._controller.scene
        if name := chosen("texture", scene.subject.label, self._models):
            self._controller.open(name)
        if name := chosen("mesh", scene.mesh_label, SHAPES):
            scene.show_mesh(name)

    def _tabs(self, footer_height: float) -> None:
        photo, self._photo = self._photo, self._controller.photo
        if not imgui.begin_tab_bar("tabs"):
            return
        for label, fill in self._fills.items():
            comes_up = fill is tabs.photo and self._photo not in (None, photo)
            flags = imgui.TabItemFlags.SET_SELECTED if comes_up else imgui.TabItemFlags.NONE
            if imgui.begin_tab_item(label, flags=flags)[0]:
                self._tab = label
                imgui.begin_child(label, (0, -footer_height))
                imgui.push_item_width(-LABEL_WIDTH * self._zoom)
                fill(self._controller)
                if fill is tabs.photo:
                    self._choice_row.draw(self._controller)
                imgui.end_child()
                imgui.end_tab_item()
        imgui.end_tab_bar()

    def _footer(self) -> None:
        controller, job = self._controller, self._controller.job
        imgui.separator()
        imgui.begin_child("words", (0, -imgui.get_frame_height_with_spacing() * controller.busy))
        *notes, message = self._words
        for note in notes or [HINT] * (not message):
            paragraph(note)
        if message:
            paragraph(message, WARNING)
        if self._said != (said := "".join(self._words)):
            self._said = said
            imgui.set_scroll_here_y(1)
        imgui.end_child()
        if controller.busy:
            size = (-LABEL_WIDTH * self._zoom, 0)
            imgui.progress_bar((job.fraction or 0) if job else 0, size, controller.status)
            if job:
                imgui.same_line()
                if imgui.button("kill" if job.stopping else "stop", (-1, 0)):
                    controller.stop()
