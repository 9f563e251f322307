"""The README's commands run, and the manual's links and names are true."""

import os
import re
import shlex
import shutil
import subprocess

import pytest
from helpers import BIN, ROOT, code_blocks, read_levels, write_two_islands
from materials import write_wall, write_zip

import texgen
import texgen.train

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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
    assert [words for words in commands if words[0] == "make"] == [
        ["make", "demo"],
        ["make", "test"],
    ]
    for words in (words for words in commands if words[0] != "make"):
        brief = ["--steps", 1] if words[1] == "train" else []
        unseen = ["--screenshot", "shot.png", "--size", "320x160"] if words[0] == "texview" else []
        status, _, errors = cli(*words, *brief, *unseen)
        assert status == 0, (words, errors)
        assert "-o" not in words or (tmp_path / words[words.index("-o") + 1]).exists()
    assert read_levels(tmp_path / "shot.png").std() > 10


@pytest.mark.slow
def test_make_demo_shows_the_sample(tmp_path):
    (tmp_path / "assets").symlink_to(ROOT / "assets")
    make = ["make", "-f", ROOT / "Makefile", "--assume-old=install", f"BIN={BIN}"]
    env = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    subprocess.run([*make, "demo", "TRAIN_OPTIONS=--steps 3"], cwd=tmp_path, env=env, check=True)
    assert read_levels(tmp_path / "out" / "demo.png").std() > 10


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
