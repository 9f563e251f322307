"""A real X server, with a keyboard, a mouse, files to drop and a view of its screen."""

import os
import subprocess
import time
from contextlib import closing, contextmanager

import numpy as np
from PIL import ImageGrab
from Xlib import X
from Xlib.display import Display
from Xlib.protocol import event

from texgen.viewer.desktop.gui.panel import PANEL_WIDTH

WIDTH, HEIGHT = 640, 400


class Desktop:
    def __init__(self, display):
        self.display = display
        self.env = os.environ | {"DISPLAY": display}

    def xdotool(self, *arguments):
        words = ["xdotool", *map(str, arguments)]
        return subprocess.run(words, env=self.env, capture_output=True, text=True).stdout

    def title(self):
        return self.xdotool("search", "--name", "texview", "getwindowname")

    def screen(self):
        return np.asarray(ImageGrab.grab(xdisplay=self.display), int)

    def shows_a_message(self):
        """The panel's words for what went wrong are orange."""
        red, _, blue = np.moveaxis(self.screen()[:, -PANEL_WIDTH:], 2, 0)
        return (red > blue + 60).sum() > 200

    def clipboard(self):
        words = ["xclip", "-out", "-selection", "clipboard"]
        return subprocess.run(words, env=self.env, capture_output=True, text=True).stdout

    def drag(self, button, start=(150, 200), way=((20, 10), (50, 10))):
        self.xdotool("mousemove", *start, "sleep", 0.3, "mousedown", button)
        for right, down in way:
            self.xdotool("sleep", 0.3, "mousemove", start[0] + right, start[1] + down)
        self.xdotool("sleep", 0.3, "mouseup", button)

    def click(self, x, y):
        self.xdotool("mousemove", x, y, "sleep", 0.3, "click", 1, "sleep", 0.3)

    def answer(self, button):
        """The question about unsaved edits."""
        height, width, _ = self.screen().shape
        time.sleep(1)
        self.click(
            width // 2 + {"Save": -110, "Discard": 0, "Cancel": 110}[button], height // 2 + 33
        )

    def drop(self, *paths, at=(150, 200)):
        """As a file manager does, by the XDND protocol."""
        target = int(self.xdotool("search", "--name", "texview"))
        with closing(Display(self.display)) as display:
            atom, source = (
                display.intern_atom,
                display.screen().root.create_window(0, 0, 1, 1, 0, 0),
            )
            source.set_selection_owner(atom("XdndSelection"), X.CurrentTime)
            for message, data in {
                "XdndEnter": [5 << 24, atom("text/uri-list"), 0, 0],
                "XdndPosition": [0, at[0] << 16 | at[1], X.CurrentTime, atom("XdndActionCopy")],
                "XdndDrop": [0, X.CurrentTime, 0, 0],
            }.items():
                words = (32, [source.id, *data])
                sent = event.ClientMessage(window=target, client_type=atom(message), data=words)
                display.send_event(target, sent)
            display.flush()

            def request():
                arrived = display.next_event() if display.pending_events() else None
                return arrived if arrived and arrived.type == X.SelectionRequest else None

            asked = wait_for(request)
            uris = "".join(f"{path.as_uri()}\r\n" for path in paths).encode()
            asked.requestor.change_property(asked.property, asked.target, 8, uris)
            fields = ("time", "requestor", "selection", "target", "property")
            answer = event.SelectionNotify(**{name: getattr(asked, name) for name in fields})
            asked.requestor.send_event(answer)
            # The source has to outlive the window's last message to it.
            while display.next_event().client_type != atom("XdndFinished"):
                pass


@contextmanager
def new_desktop(width=WIDTH, height=HEIGHT):
    options = f"-displayfd 1 -nolisten tcp -noreset -screen 0 {width}x{height}x24".split()
    with subprocess.Popen(["Xvfb", *options], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield Desktop(f":{server.stdout.readline().strip()}")
        finally:
            server.terminate()


def differs(first, second):
    return (np.abs(first - second).max(2) > 1).mean() > 0.002


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline, "the window did not respond"
        time.sleep(0.1)
    return result
