"""Drives the real window under Xvfb, and looks at the screen."""

import re
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pytest
from desktop import HEIGHT, WIDTH, differs, new_desktop, wait_for
from helpers import BIN, KNOT, ROOT, blend_model, conv_model, material_model

import texgen
from texgen.viewer.desktop.gui.panel import PANEL_WIDTH

PANEL_LEFT = WIDTH - PANEL_WIDTH
ROWS = {"texture": 37, "mesh": 60, "cut": 106, "seed": 175}
pytestmark = pytest.mark.linux


def panes(desktop, width=WIDTH):
    """Without the labels at the top."""
    return np.hsplit(desktop.screen()[40:, :width], 2)


def settled(desktop, unlike=None, width=WIDTH):
    """The shader pane, once it has changed, stopped and been matched by the reference."""

    def look():
        before = panes(desktop, width)[0]
        time.sleep(0.7)
        left, right = panes(desktop, width)
        changed = unlike is None or differs(left, unlike)
        still = np.array_equal(left, before) and left.std() > 5
        return [left] if changed and still and not differs(left, right) else None

    return wait_for(look)[0]


@pytest.fixture
def desktop():
    with new_desktop() as desktop:
        yield desktop


@contextmanager
def stopped_viewer(desktop, *arguments, panel=False):
    """Once it is seen to turn, it is stopped and reset."""
    words = [BIN / "texview", *arguments, "--size", f"{WIDTH}x{HEIGHT}"]
    with subprocess.Popen(words, env=desktop.env, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: re.search(r"[\d.]+ ms +\d+ fps", desktop.title()))
            desktop.xdotool("search", "--name", "texview", "windowmove", 0, 0, "windowfocus")
            desktop.xdotool("mousemove", 150, 200)
            turning = panes(desktop)[0]
            wait_for(lambda: differs(panes(desktop)[0], turning))
            desktop.xdotool("key", "space", "r", *([] if panel else ["h"]))
            yield process
        finally:
            process.kill()


def quit_cleanly(desktop, process, answer=None):
    """Returns what it wrote to standard error."""
    desktop.xdotool("key", "Escape")
    if answer:
        desktop.answer(answer)
    errors = process.communicate(timeout=30)[1]
    assert process.returncode == 0, errors
    return errors


@pytest.mark.slow
def test_a_blends_controls(desktop, tmp_path):
    texgen.save(blend_model(), tmp_path / "styled.pt")
    (shader,) = texgen.export(texgen.load(tmp_path / "styled.pt"), tmp_path / "out.frag")
    with stopped_viewer(desktop, KNOT, "--shader", shader):
        picture = settled(desktop)
        for keys in (["period"] * 4, ["g"], ["comma"] * 20):
            desktop.xdotool("key", *keys)
            picture = settled(desktop, picture)
        wait_for(lambda: "mix 0.00" in desktop.title())


@pytest.mark.slow
def test_bricks_follow_the_camera_and_the_seed(desktop, tmp_path):
    texgen.save(conv_model(0), tmp_path / "conv.pt")
    shader, *_ = texgen.export(conv_model(0), tmp_path / "out.frag")
    with stopped_viewer(desktop, KNOT, "--shader", shader):
        picture = settled(desktop)
        for act in (lambda: desktop.drag(1), lambda: desktop.xdotool("key", "bracketright")):
            act()
            picture = settled(desktop, picture)
        wait_for(lambda: re.search(r"[1-9]\d* bricks, 0 to make", desktop.title()))


@pytest.mark.slow
def test_every_key_and_drag(desktop, shader_file):
    with stopped_viewer(desktop, KNOT, "--shader", shader_file) as process:
        picture = home = settled(desktop)
        for button in (1, 3):
            desktop.drag(button)
            picture = settled(desktop, picture)
        desktop.xdotool("click", 4)
        picture = settled(desktop, picture)
        for key in ("bracketright", "equal", "x", "apostrophe", "a", "l", "f"):
            desktop.xdotool("key", key)
            picture = settled(desktop, picture)
        wait_for(lambda: re.search(r"seed 1 +scale 1.19", desktop.title()))

        desktop.xdotool("key", "d")
        wait_for(lambda: panes(desktop)[1].mean() < 1)
        desktop.xdotool("key", "r")
        assert np.array_equal(settled(desktop), home)
        assert quit_cleanly(desktop, process) == ""


def test_texview_alone_opens_with_a_working_panel(desktop):
    with stopped_viewer(desktop, panel=True) as process:
        picture = home = settled(desktop, width=PANEL_LEFT)
        x = PANEL_LEFT + 30
        desktop.drag(1, (x, 375))  # over the panel, which must not turn the mesh
        assert np.array_equal(settled(desktop, width=PANEL_LEFT), home)
        for clicks, title in (
            ([(x, ROWS["texture"]), (x, ROWS["texture"] + 25)], "granite on knot"),
            ([(x, ROWS["mesh"]), (x, ROWS["mesh"] + 25)], "granite on sphere"),
            ([(x + 20, ROWS["cut"])], ""),
            ([(PANEL_LEFT + 166, ROWS["seed"])], "seed 1"),
        ):
            for place in clicks:
                desktop.click(*place)
            wait_for(lambda title=title: title in desktop.title())
            picture = settled(desktop, picture, PANEL_LEFT)
        assert quit_cleanly(desktop, process, "Discard").endswith("granite.pt --seed 1\n")


@pytest.mark.slow
def test_a_saved_shader_reloads_and_a_broken_one_changes_nothing(desktop, shader_file, model_file):
    with stopped_viewer(desktop, "cube", "--shader", shader_file, panel=True) as process:
        first = settled(desktop, width=PANEL_LEFT)
        good = shader_file.read_text()
        for damage in (
            lambda: shader_file.write_text(good.replace("void main", "nonsense void main")),
            lambda: shader_file.write_text(
                good.replace("uint u_seed;", "uvec2 u_seed;").replace(", u_seed", ", u_seed.x")
            ),
            shader_file.unlink,
        ):
            damage()
            wait_for(lambda: desktop.shows_a_message())
            assert np.array_equal(settled(desktop, width=PANEL_LEFT), first)
            shader_file.write_text(good)
            wait_for(lambda: not desktop.shows_a_message())

        texgen.save(texgen.load("gravel"), model_file)
        texgen.export(texgen.load(model_file), shader_file)
        settled(desktop, first, PANEL_LEFT)
        errors = quit_cleanly(desktop, process)
    assert "nonsense void" in errors
    assert "u_seed" in errors


@pytest.mark.slow
def test_meshes_models_and_shaders_can_be_dropped(desktop, shader_file, tmp_path):
    model, junk = tmp_path / "my é material.pt", tmp_path / "junk%s.obj"
    texgen.save(material_model(3), model)
    junk.write_text("nothing")
    with stopped_viewer(desktop, "sphere", "--model", "granite", panel=True) as process:
        picture = settled(desktop, width=PANEL_LEFT)
        for paths, title in (
            ([ROOT / "assets" / "meshes" / "notched_cube.obj"], "granite on notched_cube.obj"),
            ([model], "material.pt on notched_cube.obj"),
            ([KNOT, shader_file], "out.frag on knot.obj"),
        ):
            desktop.drop(*paths)
            wait_for(lambda title=title: title in desktop.title())
            picture = settled(desktop, picture, PANEL_LEFT)
        desktop.drop(junk)
        wait_for(lambda: desktop.shows_a_message())
        assert np.array_equal(settled(desktop, width=PANEL_LEFT), picture)
        assert "junk%s.obj: it has no triangles" in quit_cleanly(desktop, process)
