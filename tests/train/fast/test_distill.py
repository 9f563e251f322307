import json

import numpy as np
import pytest
from helpers import blend_model, interrupt_at, random_points, styled_model

import texgen
from texgen.train import distill


@pytest.mark.slow
def test_a_large_model_becomes_a_small_one_and_the_report_is_true(cli, tmp_path):
    big = styled_model(0, width=48)
    texgen.save(big, tmp_path / "big.pt")
    status, output, _ = cli("texgen", "distill", "big.pt", "-o", "a.pt", "--steps", 400, "--json")
    assert status == 0
    report, small = json.loads(output), texgen.load(tmp_path / "a.pt")
    before, after = (model.sample(random_points(20000), seed=9) for model in (big, small))
    error = np.square(after - before).mean()
    assert report["variance_explained"] == pytest.approx(1 - error / before.var(0).mean(), abs=0.03)
    assert report["psnr_db"] == pytest.approx(-10 * np.log10(error), abs=1)
    assert report["variance_explained"] > 0.7
    assert cli("texgen", "export", "a.pt", "--target", "godot", "-o", "a.gdshader")[0] == 0
    assert texgen.verify(small).passed
    assert (tmp_path / "a.preview.png").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda: texgen.load("brick"), id="fast"),
        pytest.param(lambda: styled_model(0, "henzler", dims=2), id="henzler"),
        pytest.param(blend_model, id="blend"),
    ],
)
def test_every_kind_distils(make, tmp_path):
    assert distill(make(), tmp_path / "a.pt", preset="tiny", steps=200).variance_explained > 0.3
    assert texgen.verify(texgen.load(tmp_path / "a.pt")).passed


@pytest.mark.slow
def test_it_resumes(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        distill(styled_model(0), tmp_path / "a.pt", steps=6, on_progress=interrupt_at(3))
    for name in ("a.pt", "b.pt"):
        distill(styled_model(0), tmp_path / name, steps=6)
    assert texgen.load(tmp_path / "a.pt").digest == texgen.load(tmp_path / "b.pt").digest


def test_it_does_not_overwrite_its_input(cli, model_file):
    stored = model_file.read_bytes()
    assert cli("texgen", "distill", model_file, "-o", model_file)[0] == 2
    assert model_file.read_bytes() == stored
