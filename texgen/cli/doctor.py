"""The subcommand that checks this machine, and says how to mend what it lacks."""

import json
import os
import platform
import shutil
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from typer import Exit

from texgen.base.errors import TexgenError, brief
from texgen.cli.arguments import Json

SOFTWARE = ("llvmpipe", "softpipe", "swiftshader", "software", "basic render")
FORMATS = {"HEIC": "pillow-heif", "EXR": "OpenEXR", "Draco": "DracoPy", "meshopt": "meshopt"}


class Finding(NamedTuple):
    status: str  # ok; note, if some things are slow or lacking; or FAIL, if the main ones are
    found: str
    fix: str = ""


def doctor(as_json: Json = False) -> None:
    """Check OpenGL, the window, the device, the cache and the formats. Exits with 1 on a fault."""
    checks: dict[str, Callable[[], Finding]] = {"texgen": _versions, "OpenGL": _gl}
    checks |= {"window": _window, "device": _device, "cache": _cache}
    checks |= {name: partial(_format, package) for name, package in FORMATS.items()}
    checks["unwrap"] = _unwrapper
    findings = {name: _guarded(check) for name, check in checks.items()}
    if as_json:
        print(json.dumps({name: one._asdict() for name, one in findings.items()}, indent=2))
    else:
        for name, one in findings.items():
            print(f"{one.status:5}{name:8}{one.found}" + f"\n{'':13}Fix: {one.fix}" * bool(one.fix))
    raise Exit(int(any(one.status == "FAIL" for one in findings.values())))


def _guarded(check: Callable[[], Finding]) -> Finding:
    try:
        return check()
    except (ImportError, OSError) as error:
        runtime = " On Windows, install Microsoft's Visual C++ Redistributable first."
        fix = "Install texgen again, in a new environment."
        return Finding(
            "FAIL", f"A library does not load: {brief(error)}", fix + runtime * (os.name == "nt")
        )


def _versions() -> Finding:
    system = f"Python {platform.python_version()}, {platform.system()} {platform.machine()}"
    return Finding("ok", f"{metadata.version('neural-texgen')} on {system}")


def _gl() -> Finding:
    from texgen.gl.context import GL_ADVICE, headless_context

    try:
        with headless_context() as context:
            renderer, version = context.info["GL_RENDERER"], context.info["GL_VERSION"]
    except TexgenError as error:
        lost = "texview, verify and bake --mesh need it."
        return Finding("FAIL", f"{str(error).splitlines()[0]} {lost}", GL_ADVICE)
    if any(word in renderer.lower() for word in SOFTWARE):
        fix = "If this machine has a GPU, install its driver."
        return Finding("note", f"{version} on {renderer}, which is software and slow", fix)
    return Finding("ok", f"{version} on {renderer}")


def _window() -> Finding:
    from texgen.viewer.desktop.window import open_window

    try:
        with open_window((64, 64)):
            pass
    except TexgenError as error:
        found, _, fix = " ".join(str(error).split()).partition(". ")
        return Finding("note", found, fix)
    return Finding("ok", "texview can open one")


def _device() -> Finding:
    import torch

    from texgen.train.runtime.devices import pick_device

    device, version = pick_device("auto"), f"PyTorch {torch.__version__}"
    if device.type != "cpu":
        name = torch.cuda.get_device_name(device) if device.type == "cuda" else "Apple's GPU"
        return Finding("ok", f"{device.type}: {name}, {version}")
    found = f"cpu: {torch.get_num_threads()} threads, {version}"
    if not shutil.which("nvidia-smi"):
        return Finding("ok", found)
    fix = "For the paper presets, install the CUDA build that pytorch.org names for this driver."
    return Finding("note", f"{found}, though there is an NVIDIA driver", fix)


def _cache() -> Finding:
    from huggingface_hub import constants, try_to_load_from_cache

    from texgen.outputs import check_folder
    from texgen.train.backbones.download import WEIGHTS_FILE, cache_variable
    from texgen.train.backbones.resnet import RESNET50

    cache = Path(constants.HF_HUB_CACHE)
    try:
        check_folder(cache)
    except OSError as error:
        found = f"{cache} cannot be written: {error.strerror}. Only eval and VGG need it"
        return Finding("note", found, f"Set {cache_variable()} to a folder that can.")
    has = isinstance(try_to_load_from_cache(RESNET50.repository, WEIGHTS_FILE), str)
    return Finding("ok", f"{cache}, which {'has' if has else 'will get'} the weights for eval")


def _unwrapper() -> Finding:
    from texgen.baking.unwrapping import XATLAS_ADVICE

    if find_spec("xatlas"):
        return Finding("ok", f"xatlas {metadata.version('xatlas')}")
    return Finding("note", "Without xatlas, bake --mesh needs a mesh with UVs", XATLAS_ADVICE)


def _format(package: str) -> Finding:
    try:
        import_module(package.replace("-", "_"))
        return Finding("ok", f"{package} {metadata.version(package)}")
    except ImportError:
        return Finding(
            "note", "There is no decoder", f"Run `{sys.executable} -m pip install {package}`."
        )
