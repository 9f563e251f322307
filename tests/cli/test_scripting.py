"""The command line as a script uses it: versions, JSON and folders of models."""

import json
from importlib.metadata import version
from pathlib import Path

import pytest
from helpers import conv_model

import texgen


@pytest.mark.parametrize("program", ["texgen", "texview"])
def test_the_version(cli, program):
    assert cli(program, "--version")[:2] == (0, f"texgen {version('neural-texgen')}\n")


def test_help_starts_with_the_few_options_that_most_need(cli):
    first = cli("texgen", "train", "--help")[1].split("Options:")[1].split("\n\n")[0]
    assert ("--method" in first, "--axes" in first, first.count("\n  -") <= 8) == (
        True,
        False,
        True,
    )


def test_json_is_all_that_is_printed(cli, photo):
    def printed(words):
        status, output, errors = cli("texgen", *words.split(), "--json")
        assert status == 0, errors
        return json.loads(output)

    trained = printed(f"train {photo} -o a.pt --method surface")
    assert (trained["model"], trained["digest"]) == ("a.pt", texgen.load("a.pt").digest)
    assert printed(f"train {photo.parent} -o all/ --method surface")["trained"] == [
        str(Path("all/gravel.pt"))
    ]
    assert printed("export granite --glsl a.frag")["files"] == ["a.frag"]
    assert printed("bake granite -o a.npy --size 4")["files"] == ["a.npy"]
    assert printed("verify granite")["passed"] is True
    assert "granite" in [model["name"] for model in printed("list")["models"]]


def test_a_folder_is_exported_and_baked_although_one_model_fails(cli, tmp_path):
    for name, model in {"a": "granite", "deep/a": "cork"}.items():
        texgen.save(texgen.load(model), tmp_path / "models" / f"{name}.pt")
    assert cli("texgen", "bake", "models", "-o", "baked/v.npy", "--size", 4)[0] == 0
    assert cli("texgen", "bake", "models", "-o", "maps", "--mesh", "cube", "--size", 64)[0] == 0
    assert "one file" in cli("texgen", "export", "models", "--glsl", "one.frag")[2]
    texgen.save(conv_model(0), tmp_path / "models" / "conv.pt")
    status, output, _ = cli(
        "texgen", "export", "models", "--target", "godot", "-o", "out", "--json"
    )
    assert (status, list(json.loads(output)["failed"])) == (2, ["conv"])
    for name in ("a", "deep/a"):
        assert (tmp_path / "baked" / name / "v.npy").exists()
        assert (tmp_path / "maps" / name / "cube-baked.glb").exists()
        digest = texgen.load(f"models/{name}.pt").digest
        assert digest in (tmp_path / "out" / f"{name}.gdshaderinc").read_text()
