import shutil
import subprocess
from contextlib import closing
from functools import partial

import pytest
from helpers import interrupt_at
from PIL import Image

import texgen
from texgen.train import train, train_library
from texgen.train.fast.presets import PRESETS
from texgen.train.runtime.batch import Seat, seats_for
from texgen.train.runtime.processes import Process

OPTIONS = {"steps": 18, "preset": "tiny", "structure": "noise", "device": "cpu"}


@pytest.fixture
def started(monkeypatch):
    """The processes that have been. Any run is long enough for them."""
    processes, start = [], subprocess.Popen
    monkeypatch.setattr("texgen.train.runtime.progress.LONG_STEPS", 1)
    monkeypatch.setattr(
        subprocess, "Popen", lambda *x, **y: processes.append(start(*x, **y)) or processes[-1]
    )
    return processes


def use_cores(monkeypatch, count):
    monkeypatch.setattr("texgen.train.fast.plan.cores", lambda: count)


def test_a_process_returns_results_and_errors_and_tells_of_its_end(started):
    with closing(Process("math")) as process:
        process.start(partial(print, "not into the channel"))
        assert process.result() is None
        process.start(partial(int, "x"))
        with pytest.raises(ValueError, match="invalid literal"):
            process.result()
        started[0].kill()
        process.start(int)
        with pytest.raises(texgen.TexgenError, match="has ended"):
            process.result()


@pytest.mark.slow
def test_two_processes_give_one_cores_model_and_resume(photo, tmp_path, monkeypatch, started):
    use_cores(monkeypatch, 1)
    alone = train(photo, tmp_path / "a.pt", **OPTIONS)
    assert not started
    use_cores(monkeypatch, 2)
    with pytest.raises(KeyboardInterrupt):
        train(photo, tmp_path / "b.pt", on_progress=interrupt_at(16), **OPTIONS)
    assert train(photo, tmp_path / "b.pt", **OPTIONS).digest == alone.digest
    assert [process.poll() is not None for process in started] == [True, True]


@pytest.mark.slow
def test_four_cores_take_fewer_steps_and_repeat_themselves(photo, tmp_path, monkeypatch, started):
    use_cores(monkeypatch, 4)
    seen = []

    def watch(progress):
        seen.append(progress)
        interrupt_at(3)(progress)

    for name in "ab":
        with pytest.raises(KeyboardInterrupt):
            train(photo, tmp_path / f"{name}.pt", on_progress=watch, **OPTIONS | {"steps": None})
    assert len(started) == 6
    assert 0.5 < seen[0].step / seen[0].fraction / PRESETS["tiny"].steps < 0.9
    assert texgen.load(tmp_path / "a.pt").digest == texgen.load(tmp_path / "b.pt").digest


def test_a_library_shares_the_cores_or_takes_a_gpu_each(monkeypatch):
    monkeypatch.setattr("torch.get_num_threads", lambda: 8)
    assert seats_for(20, "cpu") == [Seat("cpu", 1)] * 8
    assert seats_for(2, "cpu") == [Seat("cpu", 4)] * 2
    monkeypatch.setattr("torch.cuda.is_available", lambda: True)
    monkeypatch.setattr("torch.cuda.device_count", lambda: 2)
    assert seats_for(20, "auto") == [Seat("cuda:0", 4), Seat("cuda:1", 4)]
    assert seats_for(20, "cuda:1") == [Seat("cuda:1", 8)]


@pytest.mark.slow
def test_a_library_side_by_side_stops_resumes_and_goes_past_a_bad_file(
    photo, tmp_path, monkeypatch, started
):
    monkeypatch.setattr("texgen.train.library.seats_for", lambda *_: [Seat("cpu", 1)] * 2)
    (photos := tmp_path / "photos").mkdir()
    shutil.copy(photo, photos / "a.png")
    Image.open(photo).rotate(180).save(photos / "b.png")
    (photos / "c.jpg").write_bytes(b"\xff\xd8")
    run, notices = partial(train_library, photos, tmp_path / "models", **OPTIONS), []

    def stop(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(on_progress=stop)
    assert [process.poll() is not None for process in started] == [True, True]
    report = run(on_notice=notices.append)
    assert [path.name for path in (*report.trained, *report.failed)] == ["a.pt", "b.pt", "c.pt"]
    assert sum("Resuming from step" in notice for notice in notices) == 2
    alone = train(photos / "b.png", tmp_path / "alone.pt", **OPTIONS)
    assert texgen.load(report.trained[1]).digest == alone.digest
