"""No other test runs the benchmarks and tools, so a rename could break them unseen."""

import ast
from importlib import import_module

import pytest
import torch
from helpers import ROOT

SCRIPTS = sorted(path for name in ("benchmarks", "tools") for path in (ROOT / name).glob("*.py"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_what_a_script_imports_from_texgen_exists(script):
    for node in ast.walk(ast.parse(script.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("texgen"):
            for alias in node.names:
                module = __import__(node.module, fromlist=[alias.name])  # it may be a submodule
                assert hasattr(module, alias.name), (node.module, alias.name)


def test_henzlers_diversity_and_success(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    monkeypatch.setenv("MESA_SHADER_CACHE_DISABLE", "false")  # so that the scripts' is undone
    methods = import_module("methods")
    three_seeds = torch.tensor([0.0, 1.0, 3.0]).view(3, 1, 1, 1)
    assert methods.feature_diversity([three_seeds]) == pytest.approx((1 + 9 + 4) / 3)
    assert methods.success([1.0, 4.0, 2.0], [0.5, 9.0, 0.0]) == [1.5, 0, 0]
