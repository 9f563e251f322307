"""Gives a program the controls. Mirrors texgen/controls/shaping.py and texgen/models/shaped.py."""

from dataclasses import replace

from texgen.controls import shaping as constants, swatches
from texgen.controls.finishes import Finish
from texgen.controls.shaping import Shaping
from texgen.controls.values import LEAST_STRETCH
from texgen.shading.program import OUTPUTS, ShaderProgram


def with_finish(program: ShaderProgram, finish: Finish) -> ShaderProgram:
    """For the photo's own finish, which changes no colour. It is far shorter than the controls."""
    if not (finish.evenness or finish.relief != 1):
        return program
    whole = [entry for entry in program.entries.values() if entry.type == "pbr"]
    hidden = program.with_hidden([entry.name for entry in whole], "_raw")
    return hidden.extended("controls/finish", finish=finish, finished=whole)


def with_controls(program: ShaderProgram, shaping: Shaping) -> ShaderProgram:
    """If any is set, each entry applies them around a copy whose name ends in `_plain`."""
    plain = "" if shaping.is_plain or shaping.layers else "_plain"
    inner = program.with_hidden(program.entries, plain) if plain else program
    outputs = {*program.outputs, *shaping.added_outputs(program.outputs)}
    inner = replace(inner, shaping=shaping, outputs=tuple(x for x in OUTPUTS if x in outputs))
    return inner.extended(
        "controls/functions",
        original=program,
        plain=plain,
        finished=[],
        shaping=shaping,
        finish=shaping.finish,
        types=shaping.types,
        constants=constants,
        swatches=swatches,
        least_stretch=LEAST_STRETCH,
    )
