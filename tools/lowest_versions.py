"""Prints each dependency pinned at the lowest version that pyproject.toml allows.

PyTorch is left out unless `--torch` is given: PyPI has only its CUDA build, of several gigabytes.
"""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["formats"]:
    name, lowest = re.split(">=|,|;", requirement)[:2]
    if name != "torch" or "--torch" in sys.argv:
        print(f"{name}=={lowest}")
