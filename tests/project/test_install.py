"""Installs the package away from the checkout, and runs the three commands there."""

import shutil
import site
import subprocess
import venv

import pytest
from helpers import BIN, GRAVEL, KNOT, ROOT, read_levels, succeed


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working files, committed to a repository of their own."""
    folder = tmp_path_factory.mktemp("repository")
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "Test"]):
        subprocess.run(["git", *arguments], cwd=folder, check=True)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_commands_run(repository, tmp_path, source):
    requirement = f"git+{repository.as_uri()}"
    if source == "wheel":
        succeed("python", "-m", "build", "--outdir", tmp_path / "dist", repository)
        (requirement,) = (tmp_path / "dist").glob("*.whl")

    # The new environment borrows the dependencies, but not the checkout's editable install.
    venv.create(tmp_path / "env")
    (packages,) = (tmp_path / "env").glob("[Ll]ib/**/site-packages")
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    installed = {"folder": tmp_path / "env" / BIN.name, "cwd": tmp_path}
    succeed(
        "python",
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--ignore-installed",
        requirement,
        **installed,
    )
    (tmp_path / "train.py").write_text("raise SystemExit('the user has a train.py too')")

    where = succeed("python", "-c", "import texgen.train as t; print(t.__file__)", **installed)
    assert where.stdout.startswith(str(packages))
    succeed("texgen", "train", GRAVEL, "-o", "model.pt", "--steps", 3, **installed)
    succeed("texgen", "export", "model.pt", "--glsl", "out.frag", **installed)
    succeed("texview", KNOT, "--shader", "out.frag", "--screenshot", "shot.png", **installed)
    succeed("texgen", "info", "granite", **installed)
    assert read_levels(tmp_path / "shot.png").std() > 10
