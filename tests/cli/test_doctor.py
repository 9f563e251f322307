import json
import os
import sys

import pytest
from helpers import command

from texgen.gl import context


def findings(cli):
    status, output, _ = cli("texgen", "doctor", "--json")
    return status, json.loads(output)


def test_it_reports_this_machine(cli, context):
    status, output, _ = cli("texgen", "doctor")
    assert status == 0
    for words in ("OpenGL", context.info["GL_RENDERER"], "window", "PyTorch", "cache", "OpenEXR 3"):
        assert words in output


def test_a_missing_decoder_is_a_note_and_missing_gl_a_fault(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    monkeypatch.setitem(sys.modules, "xatlas", None)
    status, found = findings(cli)
    assert "pip install xatlas" in found["unwrap"]["fix"]
    assert "pip install xatlas" in cli("texgen", "bake", "granite", "--mesh", "cube")[2]
    assert (status, found["HEIC"]["status"], found["Draco"]["status"]) == (0, "note", "ok")
    assert "pip install pillow-heif" in found["HEIC"]["fix"]
    monkeypatch.setattr(context.moderngl, "create_context", lambda **_: 1 / 0)
    status, found = findings(cli)
    assert (status, found["OpenGL"]["fix"]) == (1, context.GL_ADVICE)


@pytest.mark.linux
def test_a_bad_cache_a_broken_library_and_no_display_are_named(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "moderngl.py").write_text("raise ImportError('libGL.so is missing')")
    env = {key: x for key, x in os.environ.items() if "DISPLAY" not in key and "HF_" not in key}
    found = json.loads(
        command("texgen", "doctor", "--json", env=env | {"HF_HOME": str(tmp_path / "file")}).stdout
    )
    assert "HF_HOME" in found["cache"]["fix"]
    assert "--screenshot" in found["window"]["fix"]
    result = command("texgen", "doctor", env=env | {"PYTHONPATH": str(tmp_path)})
    assert (result.returncode, result.stderr) == (1, "")
    assert "libGL.so is missing" in result.stdout
