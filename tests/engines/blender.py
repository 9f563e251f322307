"""Draws with Blender, which has a Python environment of its own."""

import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
from helpers import ROOT, code_blocks
from poses import POSES, Z_UP
from scene import OFFSET, SCALE, SEED, SIDE

PYTHON = Path(os.environ.get("BLENDER_PYTHON", ROOT / "build" / "blender" / "bin" / "python"))
PROGRAM = Path(__file__).parent / "programs" / "render_in_blender.py"
BLENDER_POSES = [pose for pose in POSES if pose.kind != "without normals"]  # it always makes them


def render(file, engine, poses, shown=("Base Color",), pinned=False, **inputs):
    """(shown, poses, SIDE, SIDE, 3): what the surface receives. A pose may be a changed job."""
    assert PYTHON.exists(), "Blender is missing: run `make test-engines`."
    recipe = code_blocks(ROOT / "docs" / "engines.md", "python")[0]
    job = {"file": str(file), "engine": engine, "side": SIDE, "shown": shown}
    jobs = (pose if isinstance(pose, dict) else pose.job(Z_UP) for pose in poses)
    job["poses"] = [one | {"recipe": recipe * one.get("pinned", pinned)} for one in jobs]
    job["inputs"] = {"Scale": SCALE, "Offset": (Z_UP @ OFFSET).tolist(), "Seed": SEED} | inputs
    path = file.with_name("job.json")
    path.write_text(json.dumps(job))
    result = subprocess.run([PYTHON, PROGRAM, path], capture_output=True, text=True, timeout=900)
    printed = result.stdout + result.stderr
    assert result.returncode == 0, printed
    faults = re.findall(".*(?:(?<!EGL )error|stack space).*", printed, re.IGNORECASE)
    assert not faults, faults
    return np.load(f"{path}.npy")
