"""No other test runs the benchmarks and tools, so a rename could break them unseen."""

import ast
from importlib import import_module

import pytest
from helpers import ROOT

SCRIPTS = sorted(path for name in ("benchmarks", "tools") for path in (ROOT / name).glob("*.py"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_what_a_script_imports_from_texgen_exists(script):
    for node in ast.walk(ast.parse(script.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("texgen"):
            for alias in node.names:
                assert hasattr(import_module(node.module), alias.name), (node.module, alias.name)
