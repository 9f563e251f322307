"""The photo beside the mesh: at the mesh's scale, or whole, for a drag across it to crop it."""

import moderngl
import numpy as np
from numpy.typing import NDArray
from slimgui import imgui

from texgen.base.errors import TexgenError
from texgen.images.cropping import Box, written
from texgen.viewer.desktop.controller import Controller
from texgen.viewer.desktop.gui.widgets import FIXED, WARNING, paragraph
from texgen.viewer.work.photo import Photo

LEAST_DRAG = 6  # in the window's coordinates. Less is a click
SHADE, OUTLINE = 0xB0000000, 0xFFFFFFFF  # ABGR
Point = tuple[float, float]


class Cropper:
    def __init__(self, context: moderngl.Context) -> None:
        self._context = context
        self._texture: moderngl.Texture | None = None
        self._shown: object = None

    def draw(self, controller: Controller, place: Point, size: Point, crops: bool) -> None:
        photo, state = controller.photo, controller.scene.state
        assert photo
        crop, flatten = controller.framing
        imgui.set_next_window_pos(place)
        imgui.set_next_window_size(size)
        imgui.begin("photo", flags=FIXED)
        try:
            box = photo.box(crop)
            use = "Drag to crop, double-click to undo." if crops else "At the mesh's scale."
            paragraph(f"{photo.path.name}, {box[2]}x{box[3]}. {use}")
        except TexgenError as error:
            box = (0, 0, *photo.size)
            paragraph(str(error), WARNING)
        room = np.maximum(imgui.get_content_region_avail(), 2)
        if crops:
            self._crop(controller, box, room, flatten)
        else:
            width = min(size) / state.camera.span / state.photo_widths  # one unit of the texture
            extent, start = (
                np.array([width, width * box[3] / box[2]]),
                imgui.get_cursor_screen_pos(),
            )
            corner, ends = (
                start + (room - extent) / 2,
                np.array([box[:2], np.add(box[:2], box[2:])]),
            )
            places = (*map(tuple, (corner, corner + extent)), *map(tuple, ends / photo.size))
            drawn = imgui.get_window_draw_list()
            drawn.push_clip_rect(start, tuple(start + room))
            first, last, top_left, bottom_right = places
            drawn.add_image(
                self._texture_of(photo, box, flatten), first, last, top_left, bottom_right
            )
            drawn.pop_clip_rect()
        imgui.end()

    def _crop(self, controller: Controller, box: Box, room: NDArray, flatten: bool) -> None:
        photo, training = controller.photo, controller.training
        assert photo and training
        scale = (room / photo.size).min()
        extent = np.maximum(np.multiply(photo.size, scale), 1)
        corner = imgui.get_cursor_screen_pos() + (room - extent) / 2
        imgui.set_cursor_screen_pos(tuple(corner))
        imgui.invisible_button("crop", tuple(extent))
        if imgui.is_item_hovered() and imgui.is_mouse_double_clicked(imgui.MouseButton.LEFT):
            training.crop = ""
        elif imgui.is_item_active() and min(map(abs, imgui.get_mouse_drag_delta())) > LEAST_DRAG:
            end = np.array(imgui.get_mouse_pos())
            ends = (np.array([end - imgui.get_mouse_drag_delta(), end]) - corner) / scale
            low, high = np.sort(ends.clip(0, photo.size).round().astype(int), 0)
            training.crop = written([*low, *(high - low)])

        whole, drawn = (tuple(corner), tuple(corner + extent)), imgui.get_window_draw_list()
        texture = self._texture_of(photo, box, flatten and not imgui.is_item_active())
        drawn.add_image(texture, *whole)
        if box[2:] != photo.size:
            ends = np.array([box[:2], np.add(box[:2], box[2:])])
            first, last = map(tuple, corner + ends * scale)
            drawn.add_rect_filled(*whole, SHADE)
            top_left, bottom_right = map(tuple, ends / photo.size)
            drawn.add_image(texture, first, last, top_left, bottom_right)
            drawn.add_rect(first, last, OUTLINE)

    def _texture_of(self, photo: Photo, box: Box, flatten: bool) -> int:
        wanted = photo, flatten and box
        if self._texture is None or wanted != self._shown:
            picture, self._shown = photo.picture(box, flatten), wanted
            self._texture = self._context.texture(picture.shape[1::-1], 3, picture.tobytes())
            self._texture.build_mipmaps()
        return self._texture.glo
