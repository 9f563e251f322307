"""Layers in the real window."""

import shutil

import pytest
from desktop import wait_for
from driving import LEFT, MENU, opened
from stacks import plain

import texgen

pytestmark = [pytest.mark.linux, pytest.mark.slow]
ADD, TOP_ROW = (LEFT + 100, MENU + 87), (LEFT + 100, MENU + 135)
COVERAGE, HIDE, BUTTONS = MENU + 202, MENU + 225, MENU + 294


def share(viewer, channel):
    """Of the stage, in which that colour rules."""
    picture = viewer.desktop.screen()[40:, :LEFT]
    return (2 * picture[..., channel] > picture.sum(2) + 30).mean()


def test_layers_are_added_hidden_reordered_undone_and_trained(tmp_path, photo):
    for colour in ("red", "blue"):
        texgen.save(plain(colour), tmp_path / f"{colour}.pt")
    shutil.copy(photo, tmp_path / "gravel.png")
    original, saved = (tmp_path / "red.pt").read_bytes(), tmp_path / "red-layers.pt"

    def names():
        return saved.exists() and texgen.load(saved).info()["layers"]

    words = "sphere", "--model", "red.pt", "--no-compare", "--unlit"
    with opened(tmp_path, *words) as viewer:
        click = viewer.desktop.click
        viewer.tab("Layers")
        viewer.desktop.drop(tmp_path / "blue.pt", at=ADD)
        wait_for(lambda: names() == "red; blue by slope" and share(viewer, 2) > 0.03)
        viewer.rests()
        viewer.shoot("added")
        capped = share(viewer, 2)
        click(LEFT + 160, COVERAGE)
        wait_for(lambda: share(viewer, 2) > 1.5 * capped)
        click(LEFT + 16, HIDE)
        wait_for(lambda: share(viewer, 2) == 0)
        for _ in range(2):
            viewer.desktop.xdotool("key", "ctrl+z", "sleep", 0.5)
        wait_for(lambda: share(viewer, 2) == pytest.approx(capped, rel=0.1))

        click(LEFT + 16, BUTTONS)
        wait_for(lambda: share(viewer, 0) + share(viewer, 2) == 0)
        white = (viewer.desktop.screen()[40:, :LEFT] > 200).all(2)
        assert white.mean() == pytest.approx(capped, rel=0.25)
        click(LEFT + 150, BUTTONS)
        wait_for(lambda: names() == "blue; red by slope" and share(viewer, 2) > 2 * capped)
        viewer.rests()
        viewer.desktop.xdotool("key", "ctrl+z")
        wait_for(lambda: names() == "red; blue by slope")
        viewer.rests()

        viewer.desktop.drop(tmp_path / "gravel.png", at=TOP_ROW)
        viewer.shows(r"train \d+%")
        click(LEFT + 235, 542)
        wait_for(lambda: names() == "red; gravel by slope")
        viewer.rests()
        viewer.shoot("trained")
        viewer.close()
    assert (tmp_path / "red.pt").read_bytes() == original
    assert texgen.load(tmp_path / "gravel.pt").info()["steps"] > 0
