"""Whatever goes wrong, the user's files are as good as before."""

import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import torch
import trimesh
from desktop import wait_for
from helpers import (
    BIN,
    KNOT,
    command,
    contents,
    interrupt_at,
    read_levels,
    succeed,
    tile_model,
    write_two_islands as write_mesh,
)
from PIL import Image

import texgen
from texgen.train import train
from texgen.train.fast.recipe import FastRecipe
from texgen.train.runtime import loop

QUICK = {"steps": 4, "preset": "tiny"}


@pytest.fixture(scope="module")
def trained(photo, tmp_path_factory):
    return train(photo, tmp_path_factory.mktemp("trained") / "a.pt", **QUICK).source


@pytest.fixture
def finished(trained, tmp_path):
    return shutil.copy(trained, tmp_path / "a.pt")


@contextmanager
def files_limited_to(size):
    """Writes past it fail part of the way through, as on a full disk."""
    import resource  # which Windows lacks

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(
    "arguments",
    [
        "train other.png --steps 1",
        "space encode stone other.png",
        "space adapt stone other.png --steps 1",
        "space blend stone other.png other.png",
        "distill granite --steps 1",
    ],
)
def test_another_photos_model_is_kept(cli, finished, tmp_path, arguments):
    Image.new("RGB", (64, 64), "red").save(tmp_path / "other.png")
    before = contents(tmp_path)
    status, _, errors = cli("texgen", *arguments.split(), "-o", "a.pt")
    assert (status, contents(tmp_path)) == (2, before)
    assert "another photo (gravel.png)" in errors
    assert "--force" in errors


def test_force_or_the_same_photo_replaces_a_model(cli, finished, photo, tmp_path):
    assert train(photo, finished, steps=1, crop=0.8).info()["crop"] == 0.8
    Image.new("RGB", (64, 64), "red").save(tmp_path / "other.png")
    assert cli("texgen", "train", "other.png", "-o", "a.pt", "--steps", 1, "--force")[0] == 0
    assert texgen.load(finished).info()["photo"] == "other.png"


def test_only_a_damaged_model_is_replaced_unasked(finished, photo, tmp_path):
    torch.save({"weights": torch.ones(3)}, tmp_path / "theirs.pt")
    torch.save(torch.nn.Linear(2, 2), tmp_path / "pickled.pt")
    shutil.copy(photo, tmp_path / "next.png")
    for path in (tmp_path / name for name in ("theirs.pt", "pickled.pt", "next.png")):
        with pytest.raises(texgen.TexgenError, match="no texgen model"):
            train(photo, path, **QUICK)
    finished.write_bytes(finished.read_bytes()[:900])
    assert train(photo, finished, steps=1).info()["finished"]


@pytest.mark.slow
def test_a_finished_model_stays_until_its_successor_is_finished(finished, photo, monkeypatch):
    monkeypatch.setattr(loop, "CHECKPOINT_SECONDS", 0)
    before = finished.read_bytes()
    with pytest.raises(KeyboardInterrupt):
        train(photo, finished, seed=1, on_progress=interrupt_at(2), **QUICK)
    assert finished.read_bytes() == before
    steps = []
    model = train(photo, finished, seed=1, on_progress=lambda p: steps.append(p.step), **QUICK)
    assert (steps, model.info()["seed"]) == ([3, 4], 1)


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["before a step", "before a save"])
def test_divergence_leaves_the_last_good_model(photo, tmp_path, monkeypatch, moment):
    with pytest.raises(KeyboardInterrupt):
        train(photo, tmp_path / "a.pt", on_progress=interrupt_at(2), **QUICK)
    before, step = contents(tmp_path), FastRecipe.step

    def spoiled(recipe, index, fraction):
        step(recipe, index, fraction)
        if index == (2 if moment == "before a step" else 3):
            recipe.model.network_parameters()[0].data.fill_(torch.nan)

    monkeypatch.setattr(FastRecipe, "step", spoiled)
    with pytest.raises(texgen.TexgenError, match=r"diverged.*a\.pt is the last good model"):
        train(photo, tmp_path / "a.pt", **QUICK)
    assert contents(tmp_path) == before


@pytest.mark.linux
def test_a_full_disk_leaves_the_last_good_model(finished, photo, tmp_path):
    before = contents(tmp_path)
    with pytest.raises(texgen.TexgenError, match="Cannot write"), files_limited_to(5000):
        train(photo, finished, seed=1, **QUICK)
    assert contents(tmp_path) == before


@pytest.mark.linux
def test_a_full_disk_leaves_a_matching_shader_and_maps(tmp_path):
    written = texgen.export(tile_model(), tmp_path / "a.glsl", "glsl", name="old")
    before, sizes = contents(tmp_path), [path.stat().st_size for path in written]
    assert sizes[0] < max(sizes) - 100
    with pytest.raises(texgen.TexgenError, match="Cannot write"), files_limited_to(max(sizes) - 1):
        texgen.export(tile_model(), tmp_path / "a.glsl", "glsl", name="new")
    assert contents(tmp_path) == before


@pytest.mark.slow
def test_a_kill_while_saving_leaves_a_model_that_resumes(photo, tmp_path):
    script = (
        "import sys; from texgen.train import train; from texgen.train.runtime import loop;"
        "loop.CHECKPOINT_SECONDS, loop.CHECKPOINT_SHARE = 0, 1e9; loop.FIRST_LOOK_SECONDS = 0;"
        "train(*sys.argv[1:], steps=12, preset='tiny')"
    )
    output = tmp_path / "a.pt"
    with subprocess.Popen([BIN / "python", "-c", script, photo, output]) as process:
        while process.poll() is None and not (output.exists() and any(tmp_path.glob("*.tmp"))):
            time.sleep(0.0002)
        process.kill()
    assert process.returncode == (1 if os.name == "nt" else -signal.SIGKILL)
    assert not texgen.load(output).info()["finished"]
    notices = []
    assert train(photo, output, steps=12, preset="tiny", on_notice=notices.append).info()[
        "finished"
    ]
    assert any("Resuming" in notice for notice in notices)
    for left in tmp_path.glob("*.tmp"):
        os.utime(left, (0, 0))
    texgen.save(texgen.load(output), output)
    assert not list(tmp_path.glob("*.tmp"))
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == ["a.preview.png", "a.pt"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("texgen train a.preview.png -o a.pt", "also an input"),
        ("texgen train a.preview.png -o link.png", "also an input"),
        ("texgen export a.frag --target fragment -o ./", "also an input"),
        ("texgen distill a.frag -o a.frag", "also an input"),
        ("texgen eval granite --exemplar a.preview.png -o link.png", "also an input"),
        ("texgen tile albedo.png -o .", "also an input"),
        ("texgen bake granite --mesh a.glb -o a.png", "also an input"),
        ("texview --shader t.frag --screenshot t.frag.albedo.png", "also an input"),
        ("texgen export granite --glsl pipe", "a device or a pipe"),
        (f"texgen train albedo.png -o {'x' * 300}.pt", "too long"),
        ("texgen bake granite -o a.npy --size 4096", "over the limit"),
    ],
)
@pytest.mark.linux
def test_a_bad_output_is_refused_first(cli, model_file, photo, tmp_path, arguments, cause):
    for name in ("a.preview.png", "albedo.png", "a.glb"):
        shutil.copy(photo, tmp_path / name)
    (tmp_path / "link.png").symlink_to("a.preview.png")
    os.mkfifo(tmp_path / "pipe")
    model_file.rename(tmp_path / "a.frag")
    texgen.export(tile_model(), tmp_path / "t.frag")
    before = contents(tmp_path)
    status, _, errors = cli(*arguments.split())
    assert (status, contents(tmp_path)) == (2, before)
    assert cause in errors


@pytest.mark.slow
@pytest.mark.linux
def test_sigterm_ends_the_unwrapping_too(tmp_path):
    trimesh.creation.icosphere(7).export(tmp_path / "a.stl")
    words = [BIN / "texgen", "bake", "granite", "--mesh", "a.stl"]
    with subprocess.Popen(words, cwd=tmp_path) as process:
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        child = Path("/proc", wait_for(lambda: children.read_text().split())[0])
        time.sleep(1)  # until it has read its job
        process.terminate()
    assert process.returncode == -signal.SIGTERM
    time.sleep(0.3)
    assert not child.exists() or "zombie" in (child / "status").read_text()


@pytest.mark.linux
def test_an_output_goes_through_a_link(tmp_path):
    (tmp_path / "link.frag").symlink_to("real.frag")
    texgen.export(texgen.load("granite"), tmp_path / "link.frag")
    assert "texgen_color" in (tmp_path / "real.frag").read_text()


@pytest.mark.slow
def test_any_letters_may_be_in_a_path_whatever_the_terminal_shows(photo, tmp_path):
    folder = tmp_path / "Мои 石 files"
    folder.mkdir()
    shutil.copy(photo, folder / "grès [1].png")
    write_mesh(folder / "größe 1.OBJ")
    options = {"cwd": folder, "env": os.environ | {"PYTHONIOENCODING": "ascii"}}
    succeed("texgen", "train", "grès [1].png", "-o", "ü/模 型.pt", "--steps", 1, **options)
    succeed("texgen", "export", "ü/模 型.pt", "--glsl", "ü/é é.frag", **options)
    shot = ["--shader", "ü/é é.frag", "--screenshot", "ö ö.png", "--size", "200x100"]
    assert not succeed("texview", "größe 1.OBJ", *shot, **options).stderr  # it found the model
    assert read_levels(folder / "ö ö.png").std() > 10


@pytest.mark.linux
def test_without_gl_or_a_display_the_fix_is_named(shader_file, tmp_path):
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    bare |= {"XDG_RUNTIME_DIR": str(tmp_path)}
    arguments = ["texview", KNOT, "--shader", shader_file, "--no-compare"]
    result = command(*arguments, env=bare)
    assert (result.returncode, "--screenshot" in result.stderr) == (2, True)
    no_driver = bare | {"__EGL_VENDOR_LIBRARY_FILENAMES": str(tmp_path / "none.json")}
    result = command(*arguments, "--screenshot", tmp_path / "a.png", env=no_driver)
    assert (result.returncode, "install Mesa" in result.stderr) == (2, True)


def test_without_a_network_the_fix_is_named(photo, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        hub = {"HF_ENDPOINT": f"http://127.0.0.1:{closed.getsockname()[1]}"}
        env = os.environ | hub | {"HF_HUB_CACHE": str(tmp_path), "NO_PROXY": "127.0.0.1"}
        result = command("texgen", "eval", "gravel", "--exemplar", photo, env=env, cwd=tmp_path)
    assert result.returncode == 2
    assert len(result.stderr.splitlines()) == 2
    assert "connection refused" in result.stderr
    assert "--weights FILE" in result.stderr
