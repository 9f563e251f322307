"""The folders stay small, all of them install, and the manual's paths and recipe are true."""

import re
import shutil
import textwrap
import tomllib
from collections import Counter

import pytest
from helpers import GRAVEL, ROOT, succeed

SOURCES = ("texgen", "train", "viewer", "shaders", "assets")
MODULES = [
    path.relative_to(ROOT)
    for folder in SOURCES
    for path in (ROOT / folder).rglob("*")
    if path.suffix in (".py", ".j2")
]
TRIAL = """
import sys
import texgen, texgen.train
from texgen.train.fast.presets import PRESETS, Preset

PRESETS["tiny"] = Preset((128, 22), {"value": (3,), "spots": (20,)}, (16, 12), 160, pruning=0)
options = {"preset": "tiny", "structure": "noise", "steps": 2, "resolution": 64}
model = texgen.train.train(sys.argv[1], "a.pt", **options)
print(model.info()["cost"], texgen.verify(model).passed)
"""


def test_no_folder_has_more_than_12_modules():
    counts = Counter(path.parent for path in MODULES)
    assert not {folder: count for folder, count in counts.items() if count > 12}


def test_every_folder_of_python_installs():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {".".join(path.parent.parts) for path in MODULES if path.suffix == ".py"}
    assert {name.removeprefix("texgen.") for name in listed} == {
        name.removeprefix("texgen.") for name in folders
    }


def test_the_paths_that_docs_and_comments_name_exist():
    for file in [*(ROOT / "docs").glob("*.md"), *(ROOT / path for path in MODULES)]:
        text = file.read_text("utf-8")
        for name in re.findall(rf"(?<![\w/])(?:{'|'.join(SOURCES)})/[\w/]+\.py\b", text):
            assert (ROOT / name).exists() or "spots" in name, (file, name)


@pytest.mark.slow
def test_the_manuals_octave_takes_a_module_a_template_and_a_line(tmp_path):
    for folder in SOURCES:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    for name, code in re.findall(r"\d\. `(\S+)`[^`].*?```\w+\n(.*?) *```", page, re.DOTALL):
        (tmp_path / name).write_text(textwrap.dedent(code))
    registry = tmp_path / "texgen" / "octaves" / "__init__.py"
    registry.write_text(registry.read_text().replace("octaves import ", "octaves import spots, "))
    output = succeed("python", "-c", TRIAL, GRAVEL, cwd=tmp_path).stdout
    assert "1 spots" in output
    assert output.endswith("True\n")
