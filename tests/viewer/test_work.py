"""The commands behind the panel, and the process that runs them. These need no display."""

import time
from pathlib import Path

import numpy as np
import pytest
from helpers import EVERY_CONTROL, conv_model, material_model, read_levels
from test_screenshot import share_that_differs

import texgen
from texgen.controls.flags import as_flags
from texgen.gl.probe import ShaderProbe
from texgen.options.choices import METHODS
from texgen.options.flags import as_words, parsed
from texgen.options.training import TrainOptions
from texgen.shading.parsing import parse_shader, read_shader
from texgen.train.run import PLANS
from texgen.viewer.work.commands import Training, joined, split
from texgen.viewer.work.job import Job
from texgen.viewer.work.sketch import sketch_of


@pytest.mark.parametrize("along", [0, 1])
def test_a_sketch_has_the_photos_tones_and_grain(context, along):
    stripes = np.random.default_rng(0).random((1, 128, 1)).repeat(128, 0).swapaxes(0, along)
    photo = ((120, 60, 20) + 80 * stripes).astype(np.uint8)
    grid = np.moveaxis(np.indices((96, 96, 1)), 0, -1)[..., [1, 0, 2]].reshape(-1, 3) / 128
    probe = ShaderProbe(context, parse_shader(sketch_of(photo), "sketch"))
    drawn = 255 * probe(grid, 0).reshape(96, 96, 3)
    assert drawn.mean((0, 1)) == pytest.approx(photo.mean((0, 1)), abs=6)
    assert drawn.std((0, 1)) == pytest.approx(photo.std((0, 1)), rel=0.25)
    steps = [np.abs(np.diff(drawn, axis=axis)).mean() for axis in (along, 1 - along)]
    assert steps[0] < steps[1] / 3


def test_the_panel_lists_every_method():
    assert set(METHODS) == {"auto", *PLANS}


def test_options_become_the_panels_fields_and_the_same_words_again():
    options = ["--steps", "3", "--crop", "0,0,80,90", "--flatten", "--weights", "a b.pt"]
    training = Training.of(Path("-x.png"), "a.pt", ["--structure=wood", *options])
    assert (training.structure, training.crop, training.flatten) == ("wood", "0,0,80,90", True)
    assert training.words[2:] == ["-o", "a.pt", *options, "--structure", "wood"]
    assert not training.words[1].startswith("-")
    training.method = "surface"
    assert "--structure" not in training.words
    training.more = "--stps 3"
    with pytest.raises(texgen.TexgenError, match="--stps"):
        assert training.words


def test_options_read_back_from_their_flags():
    options = TrainOptions(
        method="conv",
        seconds=2.5,
        crop=0.6,
        flatten=False,
        maps={"ao": Path("a b.png:r")},
        turns={"x": 90, "y": 180},
        search_turns=True,
    )
    assert parsed(TrainOptions, list(as_words(options))) == options


@pytest.mark.parametrize("windows", [False, True])
def test_a_shown_command_reads_back(windows):
    words = ["train", r"C:\My photos\é & it's.png", r"D:\a\b.pt", "--crop", "1,2,3,4", ""]
    assert split(joined(words, windows), windows) == words


def test_a_job_shows_its_model_as_it_trains_and_stops_with_a_usable_one(photo, tmp_path):
    options = ["--time", "600", "--structure", "noise", "--preset", "tiny"]
    job = Job(Training.of(photo, tmp_path / "a.pt", options).words)
    while job.running and not job.has_shader:
        time.sleep(0.05)
    assert read_shader(job.watcher.shader).program.shaping
    job.stop()
    job.finish()
    assert 0 < job.fraction < 1 < job.seconds_left
    assert "is usable" in job.news()[-1]
    assert not texgen.load(tmp_path / "a.pt").info()["finished"]
    assert not job.watcher.folder.exists()


def test_a_jobs_error_is_raised():
    with pytest.raises(texgen.TexgenError, match=r"^Say what to write"):
        Job(["export", "granite"]).finish()


@pytest.mark.parametrize("make", [lambda: material_model(3), lambda: conv_model(0)])
def test_the_panes_agree_under_the_controls(cli, tmp_path, make):
    texgen.save(make().shaped(stretch=3), tmp_path / "a.pt")
    flags = as_flags(EVERY_CONTROL | {"bumps": 0, "contrast": 1})
    options = ["a.pt", "--size", "320x240", "--screenshot"]
    assert cli("texview", *options, "a.png", *flags)[0] == cli("texview", *options, "b.png")[0] == 0
    shaped, saved = (read_levels(tmp_path / name)[40:] for name in ("a.png", "b.png"))
    assert share_that_differs(shaped[:, :160], shaped[:, 160:]) < 0.001
    assert share_that_differs(shaped, saved) > 0.1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["absent.jpg"], "does not exist"),
        (["granite", "--flatten"], "takes a photo"),
        (["granite", "--stretch", "0"], "out of range"),
        (["a.glsl", "--stretch", "2"], "takes no controls"),
        (["a.glsl", "--train", "'"], "Cannot read the options"),
    ],
)
def test_a_mistake_is_named_before_any_window(cli, tmp_path, words, cause):
    (tmp_path / "a.glsl").write_text("vec3 a_color(vec3 p, uint seed) { return p; }")
    status, _, errors = cli("texview", *words)
    assert (status, cause in errors) == (2, True)
