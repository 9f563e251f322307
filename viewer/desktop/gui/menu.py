"""The panel's menu bar. Its commands have shortcuts, which work while the panel is hidden too."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from slimgui import imgui

from texgen.viewer.desktop import recent
from texgen.viewer.desktop.controller import Controller
from texgen.viewer.desktop.gui.dialogs import FileDialog, UnsavedDialog
from texgen.viewer.desktop.gui.variations import Variations
from texgen.viewer.desktop.gui.widgets import plain


class Command(NamedTuple):
    label: str
    shortcut: str
    run: Callable[[], None]
    is_enabled: bool = True


class Menu:
    def __init__(self, controller: Controller, variations: Variations) -> None:
        self._controller, self._variations = controller, variations
        self.dialog: FileDialog | UnsavedDialog | None = None
        self._folder = Path.cwd()

    def draw(self) -> None:
        if not imgui.begin_menu_bar():
            return
        for title, commands in self._commands.items():
            if imgui.begin_menu(title):
                for label, shortcut, run, is_enabled in commands:
                    if imgui.menu_item(label, shortcut, enabled=is_enabled)[0]:
                        run()
                if title == "File":
                    self._recent()
                imgui.end_menu()
        if imgui.menu_item("Variations", selected=self._variations.is_open)[0]:
            self._variations.toggle()
        imgui.end_menu_bar()

    def press(self, shortcut: str) -> None:
        for command in (x for commands in self._commands.values() for x in commands):
            if command.shortcut == shortcut and command.is_enabled:
                command.run()

    @property
    def _commands(self) -> dict[str, list[Command]]:
        controller, scene = self._controller, self._controller.scene
        can_save = scene.model is not None and not controller.busy
        return {
            "File": [
                Command("Open...", "Ctrl+O", lambda: self.choose_file(controller.open)),
                Command("Save", "Ctrl+S", controller.save, can_save),
                Command("Save as...", "Ctrl+Shift+S", self._save_as, can_save),
            ],
            "Edit": [
                Command("Undo", "Ctrl+Z", scene.undo, scene.history.can_undo),
                Command("Redo", "Ctrl+Shift+Z", scene.redo, scene.history.can_redo),
            ],
        }

    def _recent(self) -> None:
        imgui.separator_text("Recent")
        for number, path in enumerate(recent.paths()):
            if imgui.menu_item(f"{plain(path.name)}##{number}")[0]:
                self._controller.open(path)
            imgui.set_item_tooltip(plain(str(path)))

    def choose_file(self, use: Callable[[Path], None]) -> None:
        def chosen(path: Path) -> None:
            self._folder = path.parent
            use(path)

        self.dialog = FileDialog("Open", chosen, self._folder)

    def _save_as(self) -> None:
        path = self._controller.save_path.resolve()
        self.dialog = FileDialog("Save", self._controller.save, path.parent, path.name, ".pt")
