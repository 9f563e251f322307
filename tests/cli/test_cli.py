import json
import os
import re

import pytest
from helpers import GRAVEL, KNOT, read_levels, succeed

import texgen


def test_sample_writes_the_slice(cli, model_file, tmp_path):
    assert cli("texgen", "sample", model_file, "-o", "a.png", "--size", 40, "--seed", 3)[0] == 0
    expected = texgen.load(model_file).slice(40, 3) * 255
    assert abs(read_levels(tmp_path / "a.png") - expected).max() <= 0.501


def test_info_describes_a_bundled_model(cli):
    info = json.loads(cli("texgen", "info", "granite", "--json")[1])
    assert (info["digest"], info["photo"]) == (texgen.load("granite").digest, "granite.png")


def test_list_names_and_credits_the_library(cli):
    lines = cli("texgen", "list")[1].splitlines()
    required = {"granite", "marble", "wood", "rust", "gravel", "terrazzo", "cork", "lava", "brick"}
    assert required <= {line.split()[0] for line in lines}
    assert len(lines) >= 12
    assert all("CC0" in line or "CC BY 4.0" in line for line in lines)


def test_recorded_commands_match_their_models():
    for bundled in (x for x in texgen.bundled_models() if not x.is_layered):
        info = texgen.load(bundled.name).info()
        assert f"{info['photo']} " in bundled.command
        assert (info["finished"], info["preset"], info["seed"]) == (True, "default", 0)
        assert ("--dims 2" in bundled.command) == (info["dims"] == 2)
        assert "--steps" not in bundled.command or f"--steps {info['steps']}" in bundled.command


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["texgen", "info", "missing.pt"], "texgen list"),
        (["texgen", "info", GRAVEL], "not a texgen"),
        (["texgen", "export", "granite"], "--glsl"),
        (["texgen", "export", "granite", "--target", "metal", "-o", "a"], "no target"),
        (["texgen", "export", "model.pt", "--glsl", "model.pt"], "also an input"),
        (["texgen", "sample", "granite", "-o", "a.xyz"], ".png"),
        (["texgen", "sample", "granite", "-o", "a.png", "--size", "0"], "size"),
        (["texgen", "sample", "granite", "-o", "a.png", "--seed", "x"], "--seed"),
        (["texgen", "verify", "granite", "--shader", GRAVEL], "not a text file"),
        (["texgen", "train", "missing.png", "-o", "a.pt"], "does not exist"),
        (["texgen", "train", KNOT, "-o", "a.pt"], "Cannot read the photo"),
        (["texgen", "train", GRAVEL, "-o", "model.pt/a.pt"], "Cannot write"),
        (["texgen", "train", GRAVEL, "-o", "a.pt", "--steps", "0"], "--steps"),
        (["texgen", "train", GRAVEL, "-o", "a.pt", "--steps", "1", "--time", "1"], "Both"),
        (["texgen", "train", GRAVEL, "-o", "a.pt", "--preset", "huge"], "tiny, default, high"),
        (["texgen", "train", GRAVEL, "-o", "a.pt", "--device", "tpu"], "not available"),
        (["texgen", "train", GRAVEL, "-o", "a.pt", "--weights", "model.pt"], "expected weights"),
        (["texview", "--cut", "2"], "cut 2.0 is out of range"),
        (["texview", "--cut-axis", "w"], "x, y, z, corner"),
        (["texview", "--turntable", "a.jpg"], ".gif"),
        (["texview", "--turntable", "a.gif", "--frames", "9999"], "--frames"),
        (["texview", "missing.obj", "--model", "granite"], "does not exist"),
        (["texview", KNOT, "--model", "granite", "--size", "big"], "1280x720"),
    ],
)
def test_a_mistake_gets_two_lines_and_status_2(cli, model_file, arguments, cause):
    before = model_file.read_bytes()
    status, output, errors = cli(*arguments)
    assert (status, output) == (2, "")
    assert cause in errors
    assert len(errors.splitlines()) <= 2
    assert list(model_file.parent.iterdir()) == [model_file]
    assert model_file.read_bytes() == before


def test_help_and_a_lone_shader_do_not_import_torch(model_file, shader_file):
    model_file.unlink()
    shot = shader_file.with_suffix(".png")
    for arguments in (
        ["texgen", "--help"],
        ["texgen", "list"],
        ["texview", KNOT, "--shader", shader_file, "--screenshot", shot],
    ):
        log = succeed(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
        assert "typer" in log
        assert "torch" not in log
    assert shot.exists()


def test_every_name_that_list_prints_is_taken(cli):
    names = re.findall(r"^(\S+(?: \S+)*)  ", cli("texgen", "list")[1], re.MULTILINE)
    assert {model.name for model in texgen.bundled_models()} <= set(names)


def test_the_subpackages_are_attributes():
    succeed("python", "-c", "import texgen; texgen.viewer.view; texgen.train.train")
