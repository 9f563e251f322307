"""Drives the real window under Xvfb, from a photo to its exports. Screenshots stay in tmp_path."""

import shutil
import subprocess
import sys

import pytest
from desktop import differs, new_desktop, wait_for
from driving import BAKE_BUTTON, CUBES, HEIGHT, LEFT, STOP, WIDTH, opened
from helpers import read_levels
from materials import write_wall, write_zip

import texgen
from texgen.shading.parsing import read_shader

pytestmark = pytest.mark.linux


def is_coloured(picture):
    return (picture[..., 0] > picture[..., 2] + 15).mean() > 0.05


@pytest.mark.slow
def test_the_photo_is_there_before_the_mesh_is_drawn(photo, tmp_path):
    program = (
        "import sys; from texgen.viewer import view; from texgen.viewer.desktop import window;"
        "window.Window.step = lambda self: (sys.stdin.read(), self.controller.quit());"
        f"view(photo={str(photo)!r}, size=({WIDTH}, {HEIGHT}))"
    )
    with new_desktop(WIDTH, HEIGHT) as desktop:
        options = {"env": desktop.env, "cwd": tmp_path, "stdin": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-c", program], **options):
            wait_for(lambda: is_coloured(desktop.screen()[:, LEFT // 2 : LEFT]))
            assert not is_coloured(desktop.screen()[:, : LEFT // 2])


def test_from_a_photo_to_an_export_that_passes_verify(photo, tmp_path, cli):
    shutil.copy(photo, tmp_path / "my é photo.png")
    with opened(
        tmp_path, "my é photo.png", "--structure", "noise", "--train", "--time 600"
    ) as viewer:
        wait_for(lambda: is_coloured(viewer.desktop.screen()[:, LEFT // 2 : LEFT]))
        wait_for(lambda: is_coloured(viewer.mesh()))
        sketch = viewer.mesh()
        assert "%" not in viewer.desktop.title()
        viewer.shows(r"train \d+%, \d+:\d\d left")
        wait_for(lambda: differs(viewer.mesh(), sketch))
        first = viewer.mesh()
        wait_for(lambda: differs(viewer.mesh(), first))
        viewer.shoot("training")

        viewer.tab("Shape")
        viewer.row(1, 150)
        viewer.desktop.click(*STOP)
        viewer.rests()
        model = texgen.load(tmp_path / "my é photo.pt")
        assert (model.info()["finished"], model.controls.stretch > 2) == (False, True)
        before = viewer.mesh()
        viewer.row(5, 12)
        wait_for(lambda: not is_coloured(viewer.mesh()) and differs(viewer.mesh(), before))
        viewer.shoot("shaped")

        viewer.tab("Export")
        words = viewer.command(3)
        viewer.row(3)
        wait_for((tmp_path / "exports" / "my é photo.frag").exists)
        viewer.rests()
        viewer.shoot("exported")
        viewer.close()
    model, shader = (
        texgen.load(tmp_path / "my é photo.pt"),
        tmp_path / "exports" / "my é photo.frag",
    )
    assert list(model.controls.changes()) == ["stretch", "saturation"]
    assert read_shader(shader).program.controls == model.controls
    assert cli("texgen", "verify", "my é photo.pt", "--shader", shader)[0] == 0
    exported = shader.read_text()
    shader.unlink()
    assert cli(*words)[0] == 0
    assert shader.read_text() == exported


@pytest.mark.slow
def test_a_dropped_material_is_cropped_fails_aloud_and_is_baked(tmp_path):
    write_wall(tmp_path)
    write_zip(
        tmp_path / "wall.zip",
        {x: (tmp_path / x).read_bytes() for x in ("albedo.png", "normal.png")},
    )
    texgen.save(texgen.load("granite"), tmp_path / "wall.pt")
    (tmp_path / "junk.jpg").write_text("no photo")
    with opened(tmp_path, "cube") as viewer:
        viewer.desktop.drop(tmp_path / "junk.jpg")
        wait_for(viewer.desktop.shows_a_message)
        viewer.desktop.drop(tmp_path / "wall.zip")
        viewer.shows("wall-2.pt on cube")
        wait_for((tmp_path / "wall-2.pt").exists)
        viewer.rests()
        viewer.choose(0, 3)
        viewer.row(6)
        viewer.rests()
        assert viewer.desktop.shows_a_message()
        viewer.shoot("failed")

        viewer.choose(0, 2)
        viewer.row(3, 16)
        viewer.desktop.drag(1, (LEFT // 2 + 30, 215), ((60, 60), (210, 160)))
        words = viewer.command(6)
        viewer.row(6)
        viewer.shows("starting")
        viewer.rests()
        assert not viewer.desktop.shows_a_message()
        viewer.shoot("cropped")
        record = texgen.load(tmp_path / "wall-2.pt").info()
        assert (record["method"], record["flatten"]) == ("surface", True)
        assert ",".join(map(str, record["crop"])) == words[words.index("--crop") + 1]

        viewer.tab("Export")
        viewer.desktop.click(LEFT + 40, BAKE_BUTTON)
        wait_for((tmp_path / "exports" / "cube-baked.glb").exists)
        viewer.rests()
        viewer.shoot("baked")
        assert "learns colour alone" in viewer.close()
    assert read_levels(tmp_path / "exports" / "cube-baked_normal.png").std() > 5
    assert texgen.load(tmp_path / "wall.pt").digest == texgen.load("granite").digest


@pytest.mark.slow
def test_closing_keeps_the_model_and_its_controls_and_the_photo_then_resumes(photo, tmp_path):
    with opened(tmp_path, photo, "--contrast", "2") as viewer:
        viewer.shows("train")
        assert "is usable" in viewer.close()
    first = texgen.load(tmp_path / "gravel.pt")
    assert first.controls == texgen.Controls(contrast=2)
    with opened(tmp_path, photo) as viewer:
        viewer.shows("train")
        assert "Resuming" in viewer.close()
    second = texgen.load(tmp_path / "gravel.pt")
    assert (second.info()["steps"] > first.info()["steps"], second.controls) == (
        True,
        first.controls,
    )


@pytest.mark.slow
def test_a_bundled_model_is_saved_as_a_copy_and_drifts(tmp_path):
    with opened(tmp_path, "lava", "--no-compare") as viewer:
        viewer.tab("Shape")
        viewer.row(8, 50)
        before = viewer.mesh()
        wait_for(lambda: differs(viewer.mesh(), before))
        viewer.row(13)
        viewer.row(12)  # the list of finishes opens upwards, and its last lies here
        viewer.row(16)
        viewer.shows("lava.pt on")
        viewer.close()
    assert list(texgen.load(tmp_path / "lava.pt").controls.changes()) == ["drift", "finish"]
    assert texgen.load("lava").controls == texgen.Controls()


@pytest.mark.slow
def test_seed_scale_and_edits_survive_browsing_and_reach_the_export_and_the_file(tmp_path):
    for name in ("granite", "cork"):
        texgen.save(texgen.load(name), tmp_path / f"{name}.pt")
    with opened(tmp_path, "granite.pt", "--no-compare") as viewer:
        viewer.desktop.xdotool("key", "bracketright", "plus")
        viewer.tab("Shape")
        viewer.row(1, 150)
        for name, state in (("cork", "seed 0"), ("granite", "seed 1")):
            viewer.desktop.drop(tmp_path / f"{name}.pt")
            viewer.shows(f"{name}.pt on.*{state}")
        viewer.tab("Export")
        viewer.row(3)
        wait_for((tmp_path / "exports" / "granite.frag").exists)
        viewer.rests()
        viewer.tab("Shape")
        viewer.row(16)
        wait_for(lambda: texgen.load(tmp_path / "granite.pt").controls.changes())
        viewer.close()
    saved = texgen.load(tmp_path / "granite.pt").controls
    assert list(saved.changes()) == ["stretch", "seed", "scale"]
    exported = read_shader(tmp_path / "exports" / "granite.frag").program.controls
    assert (exported.seed, exported.scale) == (1, pytest.approx(saved.scale, rel=1e-5))
    with opened(tmp_path, "granite.pt", "--no-compare") as viewer:
        viewer.shows(r"seed 1.*scale 1\.19")
        viewer.tab("Shape")
        viewer.row(5, 12)
        before = viewer.mesh()
        viewer.row(4, 150)
        wait_for(lambda: differs(viewer.mesh(), before))
        assert "texgen shape granite.pt -o granite.pt --contrast" in viewer.close("Discard")


@pytest.mark.slow
def test_a_click_on_another_cube_trains_that_one(tmp_path):
    write_wall(tmp_path)

    def cubes():
        return viewer.desktop.screen()[CUBES - 15 : CUBES + 15, LEFT + 20 :]

    with opened(tmp_path, "albedo.png") as viewer:
        wait_for(lambda: is_coloured(cubes()))
        viewer.shoot("choices")
        assert texgen.load(tmp_path / "albedo.pt").info()["method"] == "surface"
        viewer.desktop.click(LEFT + 105, CUBES)
        viewer.shows(r"train \d+%")
        assert "Structure: pattern (as asked)" in viewer.close()
