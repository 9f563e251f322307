"""The panel's small parts."""

from collections.abc import Callable, Iterable

import glfw
from slimgui import imgui

from texgen.base.errors import TexgenError
from texgen.viewer.desktop.gui.tips import explain
from texgen.viewer.work.commands import joined

WARNING = (1.0, 0.62, 0.45, 1.0)
QUIET = (0.62, 0.64, 0.66, 1.0)
FIXED = imgui.WindowFlags.NO_DECORATION | imgui.WindowFlags.NO_MOVE


def plain(text: str) -> str:
    """A file's name may hold bytes that are no UTF-8."""
    return text.encode(errors="replace").decode()


def paragraph(text: str, colour: tuple[float, float, float, float] = QUIET) -> None:
    imgui.push_style_color(imgui.Col.TEXT, colour)
    imgui.text_wrapped(plain(text))
    imgui.pop_style_color()


def chosen(label: str, current: str, names: Iterable[str]) -> str | None:
    found = None
    if imgui.begin_combo(label, plain(current), imgui.ComboFlags.HEIGHT_LARGE):
        for name in names:
            found = name if imgui.selectable(name, name == current)[0] else found
        imgui.end_combo()
    explain(label)
    return found


def typed(label: str, text: str, hint: str = "") -> str:
    changed, edited = imgui.input_text_with_hint(label, hint, plain(text))
    explain(label)
    return edited if changed else text


def checked(label: str, value: bool) -> bool:
    value = imgui.checkbox(label, value)[1]
    explain(label)
    return value


def copy_button(label: str, text: str) -> None:
    """Above the text that it copies."""
    if imgui.button(label):
        glfw.set_clipboard_string(glfw.get_current_context(), plain(text))
    explain(label)
    paragraph(text)


def command_button(label: str, words: Callable[[], list[str]], enabled: bool = True) -> bool:
    """Above the command that does the same."""
    try:
        text = joined(["texgen", *words()])
    except TexgenError as error:
        paragraph(str(error), WARNING)
        return False
    imgui.push_id(label)
    imgui.begin_disabled(not enabled)
    pressed = imgui.button(label, (imgui.get_content_region_avail()[0] / 2.2, 0))
    imgui.end_disabled()
    imgui.same_line()
    copy_button("copy command", text)
    imgui.pop_id()
    return pressed
