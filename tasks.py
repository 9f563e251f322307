"""Installs texgen into .venv, with nothing but Python, and then runs the demo or the tests.

python tasks.py demo [PHOTO] [--no-window] [options of `texgen train`]
python tasks.py test [options of pytest]
python tasks.py install
"""

import os
import platform
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
INSTALLED = ENVIRONMENT / "installed"
BIN = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
LINUX = sys.platform == "linux"
TORCH = "torch==2.13.0"
CPU_INDEX = "https://download.pytorch.org/whl/cpu"
MESA = ["libegl1", "libgl1", "libgl1-mesa-dri", "libglx-mesa0"]
FOR_TESTS = ["xvfb", "xdotool", "xclip", "git", "assimp-testmodels", "libgs-common"]
HAS_GL = "from texgen.gl.context import headless_context as c; c().__enter__()"
HAS_DISPLAY = "import glfw, sys; sys.exit(not glfw.init())"
SAMPLE = ROOT / "assets" / "exemplars" / "pebbles.jpg"
MODEL, PICTURE = Path("out", "model.pt"), Path("out", "demo.png")


def run(*words: object, **options: object) -> None:
    if status := subprocess.run([str(word) for word in words], **options).returncode:
        sys.exit(status)


def succeeds(*words: object) -> bool:
    return subprocess.run([str(word) for word in words], capture_output=True).returncode == 0


def unsupported() -> str:
    """Why it cannot be installed here, if that is known. docs/install.md has the table."""
    if not (3, 11) <= sys.version_info < (3, 15):
        return f"This needs Python 3.11 to 3.14, and was run with {platform.python_version()}."
    if sys.maxsize < 2**32:
        return "PyTorch needs a 64-bit Python."
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        return "PyTorch has no build for Intel Macs. On Apple silicon, use an arm64 Python."
    if sysconfig.get_platform() == "win-arm64":
        return "PyPI has no PyTorch for Windows on Arm. Use an x64 Python."
    return ""


def system_packages(names: list) -> None:
    if LINUX:
        run("sh", ROOT / "tools" / "system_packages.sh", *names)


def install() -> None:
    project = ROOT / "pyproject.toml"
    if not (INSTALLED.exists() and INSTALLED.stat().st_mtime >= project.stat().st_mtime):
        if problem := unsupported():
            sys.exit(problem)
        print(
            f"Installing into {ENVIRONMENT}. The first time, that takes a few minutes.", flush=True
        )
        run(sys.executable, "-m", "venv", ENVIRONMENT)
        pip = [BIN / "python", "-m", "pip", "install", "-q"]
        # On Linux, PyPI's torch is a CUDA build of several gigabytes.
        if not LINUX:
            run(*pip, TORCH)
        elif not succeeds(*pip, f"{TORCH}+cpu"):
            run(*pip, f"{TORCH}+cpu", "--index-url", CPU_INDEX)
        run(*pip, "-e", f"{ROOT}[dev]")
        if not succeeds(*pip, "--only-binary=:all:", *formats()):
            print("An optional format has no decoder for this system. See `texgen doctor`.")
        INSTALLED.touch()
    if LINUX and not succeeds(BIN / "python", "-c", HAS_GL):
        system_packages(MESA)


def formats() -> list:
    import tomllib  # which an older Python lacks

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return project["optional-dependencies"]["formats"]


def demo(*words: str) -> None:
    windowed, words = "--no-window" not in words, tuple(x for x in words if x != "--no-window")
    has_photo = bool(words) and not words[0].startswith("-")
    photo, options = (words[0], words[1:]) if has_photo else (SAMPLE, words)
    # Naming the method makes it train, even if an earlier demo left a finished model.
    train = subprocess.list2cmdline(["--method", "auto", "--force", *options])
    unseen = (
        []
        if windowed and succeeds(BIN / "python", "-c", HAS_DISPLAY)
        else ["--screenshot", PICTURE]
    )
    run(BIN / "texview", "broken_block", "--photo", photo, "-o", MODEL, "--train", train, *unseen)
    if MODEL.exists():
        run(BIN / "texgen", "export", MODEL, "--glsl", MODEL.with_name("out.frag"))
    if unseen:
        print(f"Wrote {PICTURE}, in place of a window")


def test(*words: str) -> None:
    system_packages(MESA + FOR_TESTS)
    pytest = [BIN / "python", "-m", "pytest", "-n", "2", "--dist", "loadfile", "-m", "not slow"]
    run(*pytest, *words, cwd=ROOT, env=dict(os.environ, OMP_NUM_THREADS="1"))


def main(task: str = "", *words: str) -> None:
    tasks = {"demo": demo, "test": test, "install": lambda: None}
    if task not in tasks:
        sys.exit(__doc__)
    install()
    tasks[task](*words)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
