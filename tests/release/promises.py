"""Describes all that a release promises, through the public API alone.

To record a release, run this with its checkout first on the path:

    python tests/release/promises.py COMMIT
"""

import dataclasses
import hashlib
import inspect
import json
import re
import sys
import tempfile
from importlib.metadata import entry_points
from pathlib import Path
from typing import get_args

from typer.main import get_command

import texgen
import texgen.train
import texgen.viewer

HERE = Path(__file__).parent
FIXTURES = HERE.parent / "fixtures"
LANGUAGES = ("glsl", "essl", "hlsl", "wgsl")
TARGETS = (*LANGUAGES, "fragment", "godot", "threejs", "unity", "unreal", "shadertoy", "html")
MODEL_MEMBERS = "sample material bumped slice block info digest dims mix relief"
# One fixture for each set of functions and uniforms.
EXPORTED = ("v1-solid", "v1-surface", "v2-blend", "v2-conv", "v3-tile", "v4-material")

_PUBLIC = r"(?:color|surface|blend|material|footprint|linear|node|float|half)\w*"
_DECLARATIONS = re.compile(
    rf"^\w+ (?:texgen_{_PUBLIC}|main|mainImage)\(.*\)(?: -> \w+)?(?= \{{)"
    r"|^struct texgen_pbr \{[^}]*\}"
    r"|^export (?:const \w+|function .*\))"
    r"|^(?:in|out|const) \w+ (?:v_|frag_|texgen_)\w+"
    r"|uniform \w+ (?:texgen|u)_\w+(?: = [^;]*)?",
    re.MULTILINE,
)


def signature(function):
    """Each parameter as `name`, or `name=default`. Those after `*` go by keyword alone."""
    words = []
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = "<function>" if inspect.isfunction(one.default) else repr(one.default)
        name = "**" * (one.kind is one.VAR_KEYWORD) + one.name
        words.append(name if one.default is one.empty else f"{name}={default}")
    return words


def public_objects():
    modules = (texgen, texgen.train, texgen.viewer)
    found = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    found |= {f"Model.{name}": getattr(texgen.Model, name) for name in MODEL_MEMBERS.split()}
    return found | {"texgen.bundled_models()[0]": type(texgen.bundled_models()[0])}


def members(value):
    """A result's fields in order, and its properties. Other names only have to exist."""
    if value is texgen.Model or not inspect.isclass(value):
        return {"is": type(value).__name__}
    is_data = dataclasses.is_dataclass(value)
    fields = (
        [f.name for f in dataclasses.fields(value)] if is_data else getattr(value, "_fields", ())
    )
    properties = {name: "property" for name, x in vars(value).items() if isinstance(x, property)}
    return {name: place for place, name in enumerate(fields)} | properties


def commands():
    found = {}

    def visit(name, command):
        found[name] = flags(command)
        for word, inner in getattr(command, "commands", {}).items():
            visit(f"{name} {word}", inner)

    for program in ("texgen", "texview"):
        (script,) = entry_points(group="console_scripts", name=program)
        visit(program, get_command(sys.modules[script.load().__module__].app))
    return found


def flags(command):
    """Each spelling of each flag, and each argument by its place."""
    found, arguments = {}, [one for one in command.params if one.param_type_name == "argument"]
    taken = inspect.signature(command.callback).parameters if command.params else {}
    for one in command.params:
        # From the annotation, since each version of typer has its own objects for types.
        kind = re.sub(r"\w+\.|<class '|'>", "", str(get_args(taken[one.name].annotation)[0]))
        need = "required" if one.required else f"default {one.default!r}"
        meaning = f"{kind}, {need}"
        if one in arguments:
            found[f"argument {arguments.index(one) + 1}"] = meaning
        else:
            found |= dict.fromkeys(one.opts, meaning)
            found |= dict.fromkeys(one.secondary_opts, f"not {one.opts[0]}")
    return found


def exported(fixture, target):
    """The files' names, and what they declare for a user to call or set."""
    with tempfile.TemporaryDirectory() as folder:
        model = texgen.load(FIXTURES / f"{fixture}.pt")
        try:
            files = texgen.export(model, folder, target, on_notice=lambda _: None)
        except texgen.TexgenError:
            return []
        beside = (file for file in files if file.parent == Path(folder) and file.suffix != ".png")
        text = "".join(file.read_text() for file in beside).replace("uniform highp", "uniform")
    declared = (" ".join(found.split()) for found in _DECLARATIONS.findall(text))
    return [file.relative_to(folder).as_posix() for file in files] + sorted(set(declared))


def file_digest(name):
    return hashlib.sha256((FIXTURES / name).read_bytes()).hexdigest()[:16]


def promises():
    objects = public_objects()
    return {
        "functions": {name: signature(x) for name, x in objects.items() if inspect.isfunction(x)},
        "members": {name: members(x) for name, x in objects.items() if not inspect.isfunction(x)},
        "commands": commands(),
        "bundled": [model.name for model in texgen.bundled_models()],
        "info": {name: list(texgen.load(FIXTURES / f"{name}.pt").info()) for name in EXPORTED},
        "shaders": {f"{f} {target}": exported(f, target) for f in EXPORTED for target in TARGETS},
        "fixtures": {file.name: file_digest(file.name) for file in sorted(FIXTURES.iterdir())},
    }


if __name__ == "__main__":
    (HERE / f"{sys.argv[1]}.json").write_text(json.dumps(promises(), indent=1) + "\n")
