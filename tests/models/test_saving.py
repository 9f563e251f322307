"""Training over a model that is there."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from helpers import BIN, interrupt_at

import texgen
from texgen.outputs import FileInUse, disk
from texgen.train import train

QUICK = {"preset": "tiny", "structure": "noise", "resolution": 64}


def seeds(folder):
    return {path.name: texgen.load(path).info()["seed"] for path in folder.glob("*.pt")}


def test_it_keeps_the_controls_and_one_previous_model(photo, tmp_path):
    path = tmp_path / "a.pt"
    texgen.save(train(photo, path, method="surface").shaped(contrast=2, scale=3), path)
    for seed in (1, 2):
        model = train(photo, path, method="surface", seed=seed)
        assert model.controls == texgen.Controls(contrast=2, scale=3)
        assert seeds(tmp_path) == {"a.pt": seed, "a.previous.pt": seed - 1}


@pytest.mark.slow
def test_trials_never_cost_the_finished_model(photo, tmp_path):
    path = tmp_path / "a.pt"
    first = train(photo, path, method="surface")
    with pytest.raises(KeyboardInterrupt):
        train(photo, path, steps=5, on_progress=interrupt_at(1), **QUICK)
    assert texgen.load(path).digest == first.digest
    for seed in (1, 2):
        train(photo, path, steps=1, seed=seed, **QUICK)
        assert texgen.load(tmp_path / "a.previous.pt").digest == first.digest


def test_a_model_of_the_users_under_that_name_stops_it_before_the_work(photo, tmp_path):
    train(photo, tmp_path / "a.pt", method="surface")
    shutil.copy(texgen.load("granite").source, tmp_path / "a.previous.pt")
    with pytest.raises(texgen.TexgenError, match=r"a\.previous\.pt exists"):
        train(photo, tmp_path / "a.pt", on_progress=pytest.fail, **QUICK)


def test_the_work_survives_a_model_that_another_program_has_open(photo, tmp_path, monkeypatch):
    def refusing(source, target):
        if target.name == "a.pt":
            raise PermissionError(13, "Access is denied")
        os.replace(source, target)  # noqa: PTH105

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refusing)
        patch.setattr(disk, "IN_USE_SECONDS", 0)
        with pytest.raises(FileInUse, match="then resumes"):
            train(photo, tmp_path / "a.pt", steps=2, **QUICK)
    assert train(photo, tmp_path / "a.pt", steps=2, on_progress=pytest.fail, **QUICK).info()[
        "finished"
    ]


@pytest.mark.slow
@pytest.mark.linux
def test_sigterm_saves_as_ctrl_c_does(photo, tmp_path):
    words = [BIN / "texgen", "train", photo, "-o", tmp_path / "a.pt", "--structure", "noise"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (tmp_path / "a.pt").exists():
            time.sleep(0.05)
        process.terminate()
        errors = process.communicate(timeout=120)[1]
    assert process.returncode == -signal.SIGTERM
    assert f"Stopped at step {texgen.load(tmp_path / 'a.pt').info()['steps']}." in errors
