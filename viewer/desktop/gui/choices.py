"""A small cut cube for each way to draw the photo. A click trains that one."""

import moderngl
from slimgui import imgui

from texgen.images import Map
from texgen.viewer.desktop.controller import Controller
from texgen.viewer.desktop.gui.widgets import paragraph


class ChoiceRow:
    def __init__(self, context: moderngl.Context) -> None:
        self._context = context
        self._texture: moderngl.Texture | None = None
        self._shown: Map | None = None

    def draw(self, controller: Controller) -> None:
        inspection = controller.inspection
        if not inspection or inspection.cubes is None:
            return
        paragraph("Or click another way to draw it:")
        texture, count = self._texture_of(inspection.cubes), len(inspection.choices)
        if imgui.begin_table("choices", count):
            for place, choice in enumerate(inspection.choices):
                imgui.table_next_column()
                side = imgui.get_content_region_avail()[0] - 2 * imgui.get_style().frame_padding[0]
                corners = (place / count, 0), ((place + 1) / count, 1)
                if imgui.image_button(choice, texture, (side, side), *corners):
                    controller.train_as(choice)
                paragraph(choice.replace("+", " +"))
            imgui.end_table()

    def _texture_of(self, cubes: Map) -> int:
        if self._texture is None or cubes is not self._shown:
            self._texture = self._context.texture(cubes.shape[1::-1], 3, cubes.tobytes())
            self._texture.build_mipmaps()
            self._shown = cubes
        return self._texture.glo
