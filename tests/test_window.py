"""Drives the real window under Xvfb, and looks at the screen."""

import os
import re
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pytest
from helpers import BIN, KNOT, blend_model, conv_model
from PIL import ImageGrab

import texgen


class Desktop:
    def __init__(self, display):
        self.display = display
        self.env = os.environ | {"DISPLAY": display}

    def xdotool(self, *arguments):
        words = ["xdotool", *map(str, arguments)]
        return subprocess.run(words, env=self.env, capture_output=True, text=True).stdout

    def title(self):
        return self.xdotool("search", "--name", "texview", "getwindowname")

    def panes(self):
        """Without the labels at the top and the bottom."""
        return np.hsplit(np.asarray(ImageGrab.grab(xdisplay=self.display), int)[40:-55], 2)

    def drag(self, button):
        self.xdotool("mousemove", 150, 200, "mousedown", button)
        for x in (170, 200):
            time.sleep(0.3)
            self.xdotool("mousemove", x, 210)
        time.sleep(0.3)
        self.xdotool("mouseup", button)

    def settled(self, unlike=None):
        """The shader pane, once it has changed, stopped and been matched by the reference."""

        def look():
            before = self.panes()[0]
            time.sleep(0.4)
            left, right = self.panes()
            changed = unlike is None or differs(left, unlike)
            still = np.array_equal(left, before) and left.std() > 5
            return [left] if changed and still and not differs(left, right) else None

        return wait_for(look)[0]


def differs(first, second):
    return (np.abs(first - second).max(2) > 1).mean() > 0.002


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, "the window did not respond"
        time.sleep(0.1)
    return result


@pytest.fixture
def desktop():
    arguments = [
        "Xvfb",
        "-displayfd",
        "1",
        "-nolisten",
        "tcp",
        "-noreset",
        "-screen",
        "0",
        "640x400x24",
    ]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as server:
        yield Desktop(f":{server.stdout.readline().strip()}")
        server.terminate()


@contextmanager
def stopped_viewer(desktop, shader_file):
    """Once it is seen to turn, it is stopped and reset."""
    arguments = [BIN / "texview", KNOT, "--shader", shader_file, "--size", "640x400"]
    with subprocess.Popen(arguments, env=desktop.env) as process:
        try:
            wait_for(lambda: re.search(r"[\d.]+ ms +\d+ fps", desktop.title()))
            desktop.xdotool("search", "--name", "texview", "windowmove", 0, 0, "windowfocus")
            desktop.xdotool("mousemove", 150, 200)
            turning = desktop.panes()[0]
            wait_for(lambda: differs(desktop.panes()[0], turning))
            desktop.xdotool("key", "space", "r")
            yield process
        finally:
            process.kill()


@pytest.fixture
def viewer(desktop, shader_file):
    with stopped_viewer(desktop, shader_file) as process:
        yield process


def test_a_blends_controls(desktop, tmp_path):
    texgen.save(blend_model(), tmp_path / "styled.pt")
    (shader,) = texgen.export(texgen.load(tmp_path / "styled.pt"), tmp_path / "out.frag")
    with stopped_viewer(desktop, shader):
        picture = desktop.settled()
        for keys in (["period"] * 4, ["g"], ["comma"] * 20):
            desktop.xdotool("key", *keys)
            picture = desktop.settled(unlike=picture)
        wait_for(lambda: "mix 0.00" in desktop.title())


def test_bricks_follow_the_camera_and_the_seed(desktop, tmp_path):
    texgen.save(conv_model(0), tmp_path / "conv.pt")
    shader, *_ = texgen.export(conv_model(0), tmp_path / "out.frag")
    with stopped_viewer(desktop, shader):
        picture = desktop.settled()
        for act in (lambda: desktop.drag(1), lambda: desktop.xdotool("key", "bracketright")):
            act()
            picture = desktop.settled(unlike=picture)
        wait_for(lambda: re.search(r"[1-9]\d* bricks, 0 to make", desktop.title()))


def test_every_control(desktop, viewer):
    picture = home = desktop.settled()

    for act in (
        lambda: desktop.drag(1),
        lambda: desktop.drag(3),
        lambda: desktop.xdotool("click", 4),
        lambda: desktop.xdotool("key", "bracketright"),
        lambda: desktop.xdotool("key", "equal"),
    ):
        act()
        picture = desktop.settled(unlike=picture)
    wait_for(lambda: re.search(r"seed 1 +scale 1.19", desktop.title()))

    desktop.xdotool("key", "d")
    wait_for(lambda: desktop.panes()[1].mean() < 1)
    desktop.xdotool("key", "r")
    assert np.array_equal(desktop.settled(), home)
    desktop.xdotool("key", "Escape")
    assert viewer.wait(30) == 0
