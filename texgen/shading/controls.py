"""Gives a program the controls. Mirrors texgen/controls/shaping.py and texgen/models/shaped.py."""

from dataclasses import replace

from texgen.controls import shaping as constants
from texgen.controls.shaping import Shaping
from texgen.controls.values import LEAST_STRETCH, LIVE_CONTROLS, UNCHANGED
from texgen.shading.program import ShaderProgram
from texgen.shading.tree import Call, renamed

CONTROL_TYPES = {name: control.type for name, control in LIVE_CONTROLS.items()}


def with_controls(program: ShaderProgram, shaping: Shaping) -> ShaderProgram:
    """If any is set, each entry applies them around a copy whose name ends in `_plain`."""
    entries, plain = program.entries, "_plain" if shaping.controls != UNCHANGED else ""

    def rename(name: str) -> str:
        return name + plain if name in entries else name

    functions = {
        rename(name): one._replace(
            name=rename(name),
            body=renamed(one.body, rename, Call),
            is_public=one.is_public and rename(name) == name,
        )
        for name, one in program.functions.items()
    }
    return replace(program, functions=functions, shaping=shaping).extended(
        "controls/functions",
        original=program,
        plain=plain,
        shaping=shaping,
        types=CONTROL_TYPES,
        constants=constants,
        least_stretch=LEAST_STRETCH,
    )
