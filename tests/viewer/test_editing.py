"""An artist's round in the real window: open, change, undo, vary, save, reopen and export."""

import json
import os
import time
from pathlib import Path

import numpy as np
import pytest
from desktop import differs, wait_for
from driving import HEIGHT, LEFT, opened
from helpers import read_levels
from imagecodecs import rgbe_encode

import texgen
from texgen.viewer import view

pytestmark = pytest.mark.linux


def processor_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@pytest.mark.slow
def test_the_export_matches_the_screen_after_a_round_of_edits(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "settings"))
    texgen.save(texgen.load("redwood"), tmp_path / "plank.pt")
    with opened(tmp_path, "cube", "--no-compare") as viewer:
        keys = viewer.desktop.xdotool
        viewer.type_into_dialog("ctrl+o", "plank.pt")
        viewer.shows("plank.pt on")
        keys("key", "r")
        first = viewer.still()
        viewer.tab("Shape")
        viewer.row(4, 150)
        keys("mousemove", 5, 5)  # away from the tooltip
        contrasted = viewer.still(first)
        keys("key", "ctrl+z")
        assert np.array_equal(viewer.still(contrasted), first)
        keys("key", "ctrl+shift+z")
        assert np.array_equal(viewer.still(first), contrasted)

        keys("key", "v")
        assert viewer.still(contrasted)[290:310, LEFT - 90 : LEFT - 60].std() > 10  # the last one
        viewer.shoot("variations")
        viewer.desktop.click(210, 90)
        viewer.shows("seed 1")
        viewer.type_into_dialog("ctrl+shift+s", "mine")
        viewer.shows("mine.pt on")
        viewer.close()
    assert list(texgen.load(tmp_path / "mine.pt").controls.changes()) == ["contrast", "seed"]
    assert texgen.load(tmp_path / "plank.pt").controls == texgen.Controls()
    recent = json.loads((tmp_path / "settings" / "texgen" / "recent.json").read_text())
    assert [Path(path).name for path in recent] == ["mine.pt", "plank.pt"]

    with opened(tmp_path, "cube", "--no-compare") as viewer:
        viewer.desktop.click(LEFT + 22, 9)
        viewer.shoot("menu")
        viewer.desktop.click(LEFT + 40, 108)
        viewer.shows("mine.pt on")
        viewer.desktop.drag(1)
        viewer.desktop.click(LEFT + 150, 405)
        viewer.shoot("view")
        flag, camera = wait_for(viewer.desktop.clipboard).split()
        viewer.tab("Export")
        viewer.row(3)
        wait_for((tmp_path / "exports" / "mine.frag").exists)
        viewer.rests()
        screen = viewer.still()
        viewer.close()
    options = {"screenshot": tmp_path / "a.png", "size": (LEFT, HEIGHT), "compare": False}
    view("cube", tmp_path / "exports" / "mine.frag", camera=camera, **options)
    assert flag == "--camera"
    assert not differs(read_levels(tmp_path / "a.png")[40:], screen)


@pytest.mark.slow
def test_it_takes_a_light_rests_and_asks_before_edits_are_lost(tmp_path):
    texgen.save(texgen.load("granite"), tmp_path / "stone.pt")
    sky = np.full((32, 64, 3), 0.1, np.float32)
    sky[4:10, 2:10] = (30, 10, 5)
    (tmp_path / "sky.hdr").write_bytes(rgbe_encode(sky, header=True))
    with opened(tmp_path, "cube", "--model", "stone.pt", "--no-compare") as viewer:
        keys, picture = viewer.desktop.xdotool, viewer.still()
        viewer.desktop.drop(tmp_path / "sky.hdr")
        picture = viewer.still(picture)
        assert picture[250, LEFT // 2, 0] > 1.2 * picture[250, LEFT // 2, 2]
        keys("keydown", "Control_L")
        viewer.desktop.drag(1, way=((60, 0), (200, 0)))
        keys("keyup", "Control_L")
        assert differs(turned := viewer.still(picture), picture)
        keys("key", "ctrl+z")  # the whole drag is one step
        assert np.array_equal(viewer.still(turned), picture)

        def is_idle():
            before = processor_seconds(viewer.process)
            time.sleep(2)
            return processor_seconds(viewer.process) - before < 0.03

        wait_for(is_idle)
        keys("key", "bracketright")
        viewer.shows("seed 1")
        keys("key", "Escape", "sleep", 1)
        viewer.shoot("question")
        viewer.desktop.answer("Cancel")
        assert viewer.process.poll() is None
        viewer.close("Save")
    assert texgen.load(tmp_path / "stone.pt").controls == texgen.Controls(seed=1)
