"""A running texview, and its panel's tabs and rows by their places."""

import re
import shlex
import subprocess
import time
from contextlib import contextmanager

import numpy as np
from desktop import differs, new_desktop, wait_for
from helpers import BIN
from PIL import Image

from texgen.viewer.desktop.gui.panel import PANEL_WIDTH

WIDTH, HEIGHT = 840, 560
LEFT = WIDTH - PANEL_WIDTH
TABS = {"View": 26, "Photo": 70, "Shape": 118, "Layers": 170, "Export": 226}
MENU = 19  # its height
BAKE_BUTTON, CUBES = 277 + MENU, 310 + MENU
STOP = (WIDTH - 45, HEIGHT - 18)


class Viewer:
    def __init__(self, desktop, process, folder):
        self.desktop, self.process, self.folder = desktop, process, folder

    def row(self, number, x=40):
        """Clicks a line of the open tab."""
        self.desktop.click(LEFT + x, MENU + 87 + 23 * number)

    def tab(self, name):
        self.desktop.click(LEFT + TABS[name], MENU + 64)

    def choose(self, row, item):
        self.row(row)
        self.desktop.click(LEFT + 40, MENU + 112 + 23 * row + 17 * item)

    def command(self, row):
        self.row(row, 180)
        return shlex.split(wait_for(self.desktop.clipboard))

    def mesh(self):
        return self.desktop.screen()[40:, : LEFT // 2]

    def shows(self, pattern):
        return wait_for(lambda: re.search(pattern, self.desktop.title()))

    def rests(self):
        return self.shows(r"scale [\d.]+$")

    def shoot(self, name):
        Image.fromarray(self.desktop.screen().astype(np.uint8)).save(self.folder / f"{name}.png")

    def still(self, unlike=None):
        """The whole stage, once it has changed and converged."""

        def look():
            before = self.desktop.screen()[40:, :LEFT]
            time.sleep(1)
            same = np.array_equal(before, self.desktop.screen()[40:, :LEFT])
            return same and (unlike is None or differs(before, unlike)) and [before]

        return wait_for(look)[0]

    def type_into_dialog(self, shortcut, text):
        self.desktop.xdotool("key", shortcut, "sleep", 1, "type", "--delay", 60, text)
        self.desktop.xdotool("sleep", 0.5, "key", "Return", "sleep", 0.5)

    def close(self, answer=None):
        self.desktop.xdotool("key", "Escape")
        if answer:
            self.desktop.answer(answer)
        errors = self.process.communicate(timeout=120)[1]
        assert self.process.returncode == 0, errors
        return errors


@contextmanager
def opened(folder, *arguments):
    words = [BIN / "texview", *arguments, "--size", f"{WIDTH}x{HEIGHT}"]
    (folder / "texgen.py").write_text("raise SystemExit('the user has a texgen.py too')")
    with new_desktop(WIDTH, HEIGHT) as desktop:
        options = {"env": desktop.env, "cwd": folder, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(words, **options) as process:
            viewer = Viewer(desktop, process, folder)
            try:
                viewer.shows("fps")
                desktop.xdotool("search", "--name", "texview", "windowmove", 0, 0, "windowfocus")
                desktop.xdotool("mousemove", 100, 200, "key", "space")
                yield viewer
            finally:
                viewer.shoot("last")
                process.kill()
