import sys

import pytest
from helpers import GRAVEL, every_kind
from PIL import Image

import texgen
from texgen.gl.context import headless_context


def pytest_collection_modifyitems(config, items):
    if sys.platform != "linux":
        config.hook.pytest_deselected(items=[x for x in items if x.get_closest_marker("linux")])
        items[:] = [x for x in items if not x.get_closest_marker("linux")]


@pytest.fixture(autouse=True)
def settings_folder(monkeypatch, tmp_path_factory):
    """The window's recent files stay out of the developer's own."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path_factory.getbasetemp() / "settings"))


@pytest.fixture
def context():
    with headless_context() as context:
        yield context


@pytest.fixture
def model_file(tmp_path):
    texgen.save(every_kind(3), tmp_path / "model.pt")
    return tmp_path / "model.pt"


@pytest.fixture
def shader_file(model_file):
    return texgen.export(texgen.load(model_file), model_file.with_name("out.frag"))[0]


@pytest.fixture(scope="session")
def photo(tmp_path_factory):
    """Small, tinted and not square."""
    path = tmp_path_factory.mktemp("photo") / "gravel.png"
    grey = Image.open(GRAVEL).crop((0, 0, 400, 300)).reduce(2)
    Image.merge("RGB", [grey.point(lambda v, k=k: v * k) for k in (1.0, 0.8, 0.5)]).save(path)
    return path


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs a command's `main` in this process, and returns its status, output and errors."""
    from texgen.cli import main as texgen_main
    from texgen.viewer.cli import main as texview_main

    def run(program, *arguments):
        monkeypatch.setattr(sys, "argv", [program, *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            {"texgen": texgen_main, "texview": texview_main}[program]()
        return stopped.value.code or 0, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return run
