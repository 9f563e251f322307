"""Nothing that a release recorded may go or change its meaning. Additions pass."""

import inspect
import json
import re
from itertools import takewhile

import promises
import pytest
from helpers import tile_model

import texgen
from texgen.options import training
from texgen.train import train_library
from texgen.viewer.options import ViewOptions


@pytest.fixture(params=sorted(promises.HERE.glob("*.json")), ids=lambda path: path.stem)
def release(request):
    recorded = json.loads(request.param.read_text())
    keywords, flags = (
        recorded["functions"]["texgen.train.train"],
        recorded["commands"]["texgen train"],
    )
    # CHANGELOG.md has the upgrade step for each of these defaults.
    for old, new in (("method='fast'", "method='auto'"), ("flatten=False", "flatten=None")):
        keywords[keywords.index(old)] = new
    for flag, (old, new) in {
        "--method": ("fast", "auto"),
        "--flatten": (", default False", " | None, default None"),
    }.items():
        flags[flag] = flags[flag].replace(old, new)
    if "roughness=0.7" in (keywords := recorded["functions"]["texgen.viewer.view"]):
        keywords[keywords.index("roughness=0.7")] = "roughness=None"
    for command, flag, kind in (
        ("texview", "--roughness", "float"),
        ("texgen bake", "--fit", "bool"),
    ):
        if flag in recorded["commands"][command]:
            recorded["commands"][command][flag] = f"{kind} | None, default None"
    return recorded


@pytest.mark.parametrize(
    ("name", "kind", "calls_with"),
    [
        ("train.train", training.TrainOptions, {}),
        ("train.tile", training.TileOptions, {}),
        ("train.train_space", training.SpaceOptions, {}),
        ("train.adapt", training.AdaptOptions, {}),
        ("train.encode", training.PhotoOptions, {}),
        ("train.distill", training.DistillOptions, {"model": "tile"}),
        ("viewer.view", ViewOptions, {"mesh": "absent.obj"}),
    ],
)
def test_a_job_takes_the_keywords_that_it_took(release, tmp_path, name, kind, calls_with):
    """With their defaults, it gets as far as its input."""
    words = release["functions"][f"texgen.{name}"]
    pairs = (word.partition("=") for word in words if word != "*" and "<" not in word)
    keywords = {key: eval(default) if default else tmp_path / "absent" for key, _, default in pairs}
    assert all(getattr(kind, key, x) == x for key, x in keywords.items())
    if calls_with.get("model"):
        calls_with = {"model": tile_model(), "output": tmp_path / "a.pt"}
    with pytest.raises(texgen.TexgenError, match=r"absent|real-time already"):
        promises.public_objects()[f"texgen.{name}"](**keywords | calls_with)


def test_other_functions_take_the_arguments_that_they_took(release):
    for name, words in release["functions"].items():
        by_place = list(takewhile(lambda word: word[0] != "*", words))
        names = {word.partition("=")[0]: None for word in words if word[0] != "*"}
        signature = inspect.signature(promises.public_objects()[name])
        signature.bind(**names)
        assert list(signature.bind(*by_place).arguments) == list(names)[: len(by_place)], name


def test_a_library_takes_the_keywords_of_train(release, tmp_path):
    words = release["functions"]["texgen.train.train"]
    pairs = (word.split("=") for word in words if "=" in word and "<" not in word)
    options = {name: eval(default) for name, default in pairs if name != "maps"}
    with pytest.raises(texgen.TexgenError, match="has no pictures"):
        train_library(tmp_path, tmp_path / "models", **options)


def test_classes_keep_their_members(release):
    objects = promises.public_objects()
    for name, before in release["members"].items():
        assert before.items() <= promises.members(objects[name]).items(), name


def test_commands_keep_their_flags(release):
    commands = promises.commands()
    for name, before in release["commands"].items():
        now = commands[name]
        assert {flag: now.get(flag) for flag in before} == before, name
        assert not [flag for flag in now.keys() - before.keys() if "required" in now[flag]], name


def test_bundled_names_stay(release):
    assert set(release["bundled"]) <= {model.name for model in texgen.bundled_models()}


def test_descriptions_keep_their_keys(release):
    for name, keys in release["info"].items():
        assert set(keys) <= texgen.load(promises.FIXTURES / f"{name}.pt").info().keys(), name


def test_shaders_keep_their_files_functions_and_uniforms(release):
    for export, before in release["shaders"].items():
        # CHANGELOG.md has the step for the colours, which follow the last of the earlier controls.
        now = (re.sub(r"(?i), \w+ colour\d", "", x) for x in promises.exported(*export.split()))
        assert not set(before) - set(now), export


def test_fixtures_and_their_colours_are_the_released_ones(release):
    assert {name: promises.file_digest(name) for name in release["fixtures"]} == release["fixtures"]
