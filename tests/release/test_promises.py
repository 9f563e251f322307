"""Nothing that a release recorded may go or change its meaning. Additions pass."""

import json
from itertools import takewhile

import promises
import pytest

import texgen
from texgen.train import train_library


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
    return recorded


def accepts_every_call(now, before):
    by_place = list(takewhile(lambda word: word[0] != "*", before))
    added = set(now) - set(before)
    return (
        now[: len(by_place)] == by_place
        and set(before) - {"*"} <= set(now)
        and all("=" in word or word[0] == "*" for word in added)
    )


@pytest.mark.parametrize(
    ("now", "passes"),
    [
        ("a b=1 * c=2 d=3", True),
        ("a b=1 d=3 c=2", True),
        ("a d=3 b=1 * c=2", False),
        ("a * b=1 c=2", False),
        ("a b=1 * c=3", False),
        ("a b=1 * c=2 d", False),
        ("a b=1", False),
    ],
)
def test_an_addition_is_told_from_a_break(now, passes):
    assert accepts_every_call(now.split(), ["a", "b=1", "*", "c=2"]) == passes


def test_functions_take_every_call_that_they_took(release):
    objects = promises.public_objects()
    for name, before in release["functions"].items():
        assert accepts_every_call(promises.signature(objects[name]), before), name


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
        assert not set(before) - set(promises.exported(*export.split())), export


def test_fixtures_and_their_colours_are_the_released_ones(release):
    assert {name: promises.file_digest(name) for name in release["fixtures"]} == release["fixtures"]
