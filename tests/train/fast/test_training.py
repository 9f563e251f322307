import json
import os
import signal
import subprocess

import numpy as np
import pytest
import torch
from helpers import BIN, GRAVEL, interrupt_at, random_points, succeed
from huggingface_hub import hf_hub_download
from PIL import Image

import texgen
from texgen.train import evaluate, preview_path, train
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.fast.presets import PRESETS


@pytest.mark.slow
def test_training_learns_the_photo(cli, photo, tmp_path):
    start = train(photo, tmp_path / "start.pt", steps=1, structure="noise")  # not from a sketch
    untrained = evaluate(start, photo, slices=2)
    status, _, errors = cli("texgen", "train", photo, "-o", "model.pt")
    assert status == 0
    assert "left" in errors
    assert Image.open(tmp_path / "model.preview.png").width > 400
    assert not list(tmp_path.glob("*.resume"))
    assert cli("texgen", "verify", "model.pt")[0] == 0

    scores = json.loads(cli("texgen", "eval", "model.pt", "--exemplar", photo, "--json")[1])
    assert scores["frechet"] < untrained.frechet / 2
    assert scores["ratio"] < 1
    assert scores["colour_error"] < 5
    assert scores["diversity"] > 0.9
    assert scores["structure_photo"] < scores["structure"] < untrained.structure
    assert 0 < scores["structure_hex_tiling"] < untrained.structure
    assert scores["structure_oblique"] < 1.25 * scores["structure"]
    assert (
        texgen.load(tmp_path / "model.pt").sampler.freeze().multiply_adds
        <= PRESETS["default"].multiply_adds
    )
    assert (tmp_path / "model.eval.png").exists()


@pytest.mark.slow
def test_a_resumed_run_equals_an_unbroken_one(photo, tmp_path, monkeypatch):
    monkeypatch.setattr("texgen.train.fast.recipe.FRESH_STEPS", 5)  # so that some steps replay
    options, steps = {"steps": 14, "preset": "tiny", "seed": 4}, []
    with pytest.raises(KeyboardInterrupt):
        train(photo, tmp_path / "a.pt", on_progress=interrupt_at(5), **options)
    assert texgen.load(tmp_path / "a.pt").info()["steps"] == 5
    resumed = train(photo, tmp_path / "a.pt", on_progress=lambda p: steps.append(p.step), **options)
    assert steps == list(range(6, 15))
    assert resumed.digest == train(photo, tmp_path / "b.pt", **options).digest
    assert resumed.digest != train(photo, tmp_path / "c.pt", **options | {"seed": 5}).digest


@pytest.mark.linux
def test_ctrl_c_leaves_a_usable_model(photo, tmp_path):
    output = tmp_path / "model.pt"
    arguments = [BIN / "texgen", "train", photo, "-o", output, "--time", "20"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "left" in line)
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=120)[1]
    assert process.returncode == 130
    assert "the same command resumes" in errors
    assert preview_path(output).exists()
    assert texgen.verify(texgen.load(output)).passed


def test_the_default_is_a_number_of_steps_with_an_early_preview(photo, tmp_path, monkeypatch):
    monkeypatch.setattr("texgen.train.fast.plan.cores", lambda: 1)
    output, seen = tmp_path / "model.pt", []

    def watch(progress):
        seen.append(progress)
        if preview_path(output).exists():
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        train(photo, output, on_progress=watch, structure="noise")
    assert seen[-1].fraction == seen[-1].step / PRESETS["default"].steps < 1


@pytest.mark.slow
def test_it_needs_no_download_and_a_short_run_is_the_same_on_any_cores(photo, tmp_path):
    offline = os.environ | {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(tmp_path / "empty")}
    for threads in ("1", "2"):
        arguments = ["train", photo, "-o", tmp_path / f"{threads}.pt", "--steps", 8]
        succeed("texgen", *arguments, env=offline | {"OMP_NUM_THREADS": threads})
    first, second = (texgen.load(tmp_path / name) for name in ("1.pt", "2.pt"))
    assert first.digest == second.digest
    points = random_points(500)
    assert np.array_equal(*(model.sample(points, footprint=0.02) for model in (first, second)))


def test_the_bundled_trunk_is_that_of_the_published_file():
    image = torch.rand(1, 3, 64, 64, generator=torch.Generator().manual_seed(0))
    files = (None, hf_hub_download(RESNET18.repository, "model.safetensors"))
    ours, theirs = (load_trunk(RESNET18, file)(image, 2)[-1][-1] for file in files)
    assert (ours - theirs).norm() < 0.002 * theirs.norm()


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"dims": 2, "grain": "y"}, {"preset": "high", "grain": "x"}, {"resolution": 64}]
)
def test_other_options_train_and_verify(tmp_path, options):
    model = train(GRAVEL, tmp_path / "model.pt", steps=2, **options)
    assert model.dims == options.get("dims", 3)
    assert model.texels == options.get("resolution", 512)
    assert texgen.verify(model).passed


def test_a_flat_photo_gives_its_colour(tmp_path):
    Image.new("RGB", (64, 90), (200, 30, 90)).save(tmp_path / "flat.png")
    model = train(tmp_path / "flat.png", tmp_path / "model.pt", steps=5)
    assert np.abs(model.sample(random_points(1000)) * 255 - (200, 30, 90)).max() < 1


def test_a_tiny_model_has_no_close_up_detail(photo, tmp_path):
    options = {"steps": 1, "structure": "noise", "resolution": 64}
    assert train(photo, tmp_path / "tiny.pt", preset="tiny", **options).traits.detail is None
    assert train(photo, tmp_path / "usual.pt", **options).traits.detail
