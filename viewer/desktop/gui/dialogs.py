"""The file dialog, and the question about unsaved edits."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from slimgui import imgui

from texgen.base.files import listing
from texgen.viewer.desktop.controller import Controller
from texgen.viewer.desktop.gui.widgets import WARNING, paragraph, plain

_FLAGS = imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.NO_RESIZE


def _begin(title: str, wide: float, high: float) -> bool:
    """Its size is in lines of text, and no more than the window's."""
    (width, height), line = imgui.get_io().display_size, imgui.get_font_size()
    imgui.set_next_window_pos((width / 2, height / 2), pivot=(0.5, 0.5))
    imgui.set_next_window_size((min(wide * line, width), min(high * line, height)))
    if not imgui.is_popup_open(title):
        imgui.open_popup(title)
    return imgui.begin_popup_modal(title, flags=_FLAGS)[0]


def _end(stays: bool) -> bool:
    # The press that opened it does not close it.
    escapes = imgui.is_key_pressed(imgui.Key.KEY_ESCAPE, False) and not imgui.is_window_appearing()
    stays = stays and not escapes
    if not stays:
        imgui.close_current_popup()
    imgui.end_popup()
    return stays


def _entries(folder: Path, suffix: str) -> list[tuple[Path, bool]]:
    """Folders first, each with whether it is one."""
    with suppress(OSError):
        found = [(path, os.path.isdir(path)) for path in listing(folder)]  # noqa: PTH112
        shown = [x for x in found if x[1] or x[0].name.lower().endswith(suffix)]
        return sorted(shown, key=lambda entry: not entry[1])
    return []


@dataclass
class FileDialog:
    """With a `suffix` it names a file to write. Otherwise it opens a file or a folder."""

    title: str
    chosen: Callable[[Path], None]
    folder: Path
    name: str = ""
    suffix: str = ""
    _listed: list[tuple[Path, bool]] | None = field(default=None, init=False)
    _replaces: Path | None = field(default=None, init=False)  # which the user was warned of

    def draw(self) -> bool:
        """Whether it stays open."""
        if not _begin(self.title, 44, 30):
            return True
        paragraph(str(self.folder))
        is_chosen = self._list()
        if not (imgui.is_any_item_active() or imgui.is_mouse_down(imgui.MouseButton.LEFT)):
            imgui.set_keyboard_focus_here()
        imgui.set_next_item_width(-1)
        entered, typed = imgui.input_text_with_hint("##name", "A name or a path", plain(self.name))
        self.name = typed if entered else self.name
        path, presses_enter = self._path, imgui.is_key_pressed(imgui.Key.KEY_ENTER, False)
        self._replaces = self._replaces if self._replaces == path else None
        is_chosen |= imgui.button("Replace" if self._replaces else self.title) or presses_enter
        imgui.same_line()
        stays = not imgui.button("Cancel")
        if self._replaces:
            imgui.same_line()
            paragraph(f"{path.name} is there already.", WARNING)
        if is_chosen:
            if os.path.isdir(path) and (presses_enter or self.suffix):  # noqa: PTH112
                self._enter(path)
            elif self.suffix and os.path.lexists(path) and not self._replaces:
                self._replaces = path
            else:
                self.chosen(path)
                stays = False
        return _end(stays)

    @property
    def _path(self) -> Path:
        path = self.folder / os.path.expanduser(self.name)  # noqa: PTH111  # which never raises
        lacks_suffix = self.suffix and path.suffix != self.suffix and not os.path.isdir(path)  # noqa: PTH112
        return path.with_name(path.name + self.suffix) if lacks_suffix else path

    def _list(self) -> bool:
        """Whether a file was double-clicked."""
        if self._listed is None:
            self._listed = [(self.folder / "..", True), *_entries(self.folder, self.suffix)]
        imgui.begin_child("files", (0, -2 * imgui.get_frame_height_with_spacing()))
        twice, is_chosen = imgui.is_mouse_double_clicked(imgui.MouseButton.LEFT), False
        flags = imgui.SelectableFlags.ALLOW_DOUBLE_CLICK
        for path, is_folder in self._listed:
            if imgui.selectable(plain(path.name) + "/" * is_folder, path.name == self.name, flags)[
                0
            ]:
                self.name, is_chosen = path.name, twice and not is_folder
                if twice and is_folder:
                    self._enter(path)
        imgui.end_child()
        return is_chosen

    def _enter(self, folder: Path) -> None:
        self.folder, self.name, self._listed = folder.resolve(), "", None


@dataclass
class UnsavedDialog:
    controller: Controller

    def draw(self) -> bool:
        if not _begin("Unsaved edits", 26, 8):
            return True
        imgui.begin_child("question", (0, -imgui.get_frame_height_with_spacing()))
        names = ", ".join(path.name for path in self.controller.unsaved)
        paragraph(f"Save the changes to {names} before closing?")
        imgui.end_child()
        size = (imgui.get_content_region_avail()[0] / 3.2, 0)
        saves = imgui.button("Save", size) or imgui.is_key_pressed(imgui.Key.KEY_ENTER, False)
        imgui.same_line()
        discards = imgui.button("Discard", size)
        imgui.same_line()
        cancels = imgui.button("Cancel", size)
        if saves or discards:
            self.controller.quit(saves)
        return _end(not (saves or discards or cancels))
