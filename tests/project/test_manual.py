"""The README's commands run, and the manual's links and names are true."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, code_blocks, read_levels, write_two_islands
from materials import write_wall, write_zip

import texgen
import texgen.train
from texgen.controls.flags import as_flags

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.slow
def test_the_readmes_commands_run(cli, photo, tmp_path):
    (tmp_path / "photos").mkdir()
    for name in ("photo.png", "first.png", "second.png", "photos/gravel.png"):
        shutil.copy(photo, tmp_path / name)
    write_wall(tmp_path)
    maps = {name: (tmp_path / name).read_bytes() for name in ("albedo.png", "normal.png")}
    write_zip(tmp_path / "download.zip", maps)
    write_two_islands(tmp_path / "mesh.obj")
    lines = "".join(code_blocks(PAGES[0])).splitlines()
    commands = [words for line in lines if (words := shlex.split(line, comments=True))]
    tasks = [words for words in commands if words[0] == "python"]
    assert tasks == [["python", "tasks.py", "demo"], ["python", "tasks.py", "test"]]
    for words in (words for words in commands if words not in tasks):
        brief = {"train": ["--steps", 1], "photo.png": ["--train", "--steps 1"]}.get(words[1], [])
        unseen = ["--screenshot", "shot.png", "--size", "320x160"] if words[0] == "texview" else []
        status, _, errors = cli(*words, *brief, *unseen)
        assert status == 0, (words, errors)
        assert "-o" not in words or (tmp_path / words[words.index("-o") + 1]).exists()
    assert read_levels(tmp_path / "shot.png").std() > 10


@pytest.mark.slow
@pytest.mark.linux
def test_the_demo_writes_a_picture_where_there_is_no_display(tmp_path):
    env = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    words = [sys.executable, ROOT / "tasks.py", "demo", "--steps", "3"]
    subprocess.run(words, cwd=tmp_path, env=env, check=True)
    assert read_levels(tmp_path / "out" / "demo.png").std() > 10
    assert texgen.verify(texgen.load(tmp_path / "out/model.pt"), tmp_path / "out/out.frag").passed


@pytest.mark.slow
@pytest.mark.parametrize("name", ["first-material", "controls"])
def test_the_walk_throughs_commands_run(cli, photo, tmp_path, name):
    shutil.copy(photo, tmp_path / "plank.png")
    for words in map(shlex.split, code_blocks(ROOT / "docs" / f"{name}.md")[0].splitlines()):
        more = {"train": ["--steps", 1], "redwood": ["--screenshot", "a.png", "--size", "64x64"]}
        assert cli(*words, *more.get(words[1], []))[0] == 0, words
    (shader,) = tmp_path.glob("*/*.gdshader")
    assert "texgen_turn = vec3(0,0,90)" in shader.read_text()


def test_the_command_reference_is_up_to_date():
    made = runpy.run_path(ROOT / "tools" / "make_commands.py")
    assert made["PAGE"].read_text("utf-8") == made["page"](), "Run tools/make_commands.py"


def test_the_controls_page_has_each_with_its_default():
    page = (ROOT / "docs" / "controls.md").read_text("utf-8")
    listed = dict(re.findall(r"^\| `(\w+)` \| ([\d ]+|auto|none) \|", page, re.MULTILINE))
    defaults = vars(texgen.Controls()).items()
    assert listed == {name: " ".join(as_flags({name: value})[1:]) for name, value in defaults}


def test_the_python_page_runs_and_names_all_that_is_public(photo, tmp_path, monkeypatch):
    page = ROOT / "docs" / "python.md"
    shutil.copy(photo, tmp_path / "photo.png")
    monkeypatch.chdir(tmp_path)
    (example,) = code_blocks(page, "python")
    exec(example.replace('"model.pt")', '"model.pt", steps=1)'), {})
    for name in (*texgen.__all__, *texgen.train.__all__):
        assert re.search(rf"[`.]{name}\b", page.read_text("utf-8")), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in slugs, target


@pytest.mark.slow
def test_the_layers_commands_run(cli, tmp_path):
    for words in map(shlex.split, code_blocks(ROOT / "docs" / "layers.md")[0].splitlines()):
        more = ["--screenshot", "a.png", "--size", "64x64"] * (words[0] == "texview")
        assert cli(*words, *more)[0] == 0, words
    assert read_levels(tmp_path / "a.png").std() > 10
