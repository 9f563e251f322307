"""Prints, for each platform, the dependencies that have no wheel for it. It reads only their tags.

    python tools/check_wheels.py [PYTHON ...]

It follows the requirements of what is installed here, so run it in .venv.
"""

import html
import re
import subprocess
import sys
import tomllib
import urllib.request
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from packaging import tags
from packaging.requirements import Requirement
from packaging.utils import InvalidWheelFilename, canonicalize_name, parse_wheel_filename

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT))


def linux(machine):
    """With glibc 2.35, as in Ubuntu 22.04."""
    recent = [f"manylinux_2_{minor}_{machine}" for minor in range(5, 36)]
    return [*recent, f"manylinux2014_{machine}", f"manylinux1_{machine}"]


PLATFORMS = {
    "Windows, x64": ("win32", "AMD64", ["win_amd64"]),
    "Windows, Arm": ("win32", "ARM64", ["win_arm64"]),
    "macOS 14, Apple silicon": ("darwin", "arm64", [*tags.mac_platforms((14, 0), "arm64")]),
    "macOS 14, Intel": ("darwin", "x86_64", [*tags.mac_platforms((14, 0), "x86_64")]),
    "Linux, x64": ("linux", "x86_64", linux("x86_64")),
    "Linux, Arm": ("linux", "aarch64", linux("aarch64")),
}


@cache
def index():
    command = [sys.executable, "-m", "pip", "config", "get", "global.index-url"]
    configured = subprocess.run(command, capture_output=True, text=True).stdout.strip()
    return configured.rstrip("/") or "https://pypi.org/simple"


@cache
def wheels(name):
    """The version and the tags of each."""
    with urllib.request.urlopen(f"{index()}/{name}/", timeout=60) as page:
        links = re.findall(r"<a ([^>]*)>\s*([^<]+\.whl)\s*<", page.read().decode())
    found = []
    for attributes, file in links:
        with suppress(InvalidWheelFilename):
            found += [parse_wheel_filename(html.unescape(file))[1::2]] * (
                "yanked" not in attributes
            )
    return found


def needed(requirements, markers):
    """With all that they need in turn."""
    found, waiting = {}, [Requirement(text) for text in requirements]
    while waiting:
        one = waiting.pop(0)
        name = canonicalize_name(one.name)
        if name not in found and (not one.marker or one.marker.evaluate(markers)):
            found[name] = one.specifier
            with suppress(metadata.PackageNotFoundError):
                waiting += map(Requirement, metadata.requires(name) or [])
    return found


def lacking(requirements, python, system, machine, platforms):
    version = tuple(map(int, python.split(".")))
    fitting = {*tags.cpython_tags(version, [f"cp{version[0]}{version[1]}"], platforms)}
    fitting |= {*tags.compatible_tags(version, platforms=platforms)}
    markers = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    markers |= {"platform_system": {"win32": "Windows"}.get(system, system.title()), "extra": ""}
    markers["os_name"] = "nt" if system == "win32" else "posix"
    return [
        name
        for name, allowed in needed(requirements, markers).items()
        if not any(number in allowed and own & fitting for number, own in wheels(name))
    ]


if __name__ == "__main__":
    from tasks import TORCH

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    groups = [TORCH, *project["dependencies"]], extras["formats"], extras["dev"]
    print("| Platform | Python | Needed | Formats | Tests |\n|---|---|---|---|---|")
    for label, platform in PLATFORMS.items():
        for python in sys.argv[1:] or ["3.11", "3.12", "3.13", "3.14"]:
            cells = (", ".join(lacking(group, python, *platform)) for group in groups)
            print(f"| {label} | {python} | {' | '.join(cells)} |")
