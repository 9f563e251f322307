"""Runs a texture's shader on the stored surface, for the light to shade afterwards."""

import re
from pathlib import Path

import moderngl
import numpy as np

from texgen.controls.shaping import Shaping
from texgen.gl.context import fullscreen, set_uniforms
from texgen.shading.controls import with_controls
from texgen.shading.parsing import library
from texgen.shading.printer import Printer
from texgen.shading.program import ShaderProgram
from texgen.shading.shaderfile import ShaderFile
from texgen.shading.templates import render
from texgen.targets import Request
from texgen.viewer.drawing.pane import SURFACE_UNITS
from texgen.viewer.state import ViewState

_INPUT = re.compile(r"\bin\s+(vec[34]\s+(v_position|v_normal|v_view_normal|v_paint)\s*;)")
# Here the neighbouring pixel may lie on another surface, so the footprint is stored too.
_FOOTPRINT = re.compile(r"\b\w+_footprint\(\s*v_position\s*\)")
_SHADE = re.compile(
    r"\bvoid\s+\w+_shade\(vec3 srgb, float roughness, vec3 bend(, vec2 more)?\)\s*\{"
)
_STORED = "vec3 texviewBend; vec2 texviewMore = vec2(0.0, 1.0);"


def lights_itself(shader: ShaderFile) -> bool:
    """A user's own `main` gives a finished colour. An exported one hands over its material."""
    return shader.has_main and not (shader.output and _SHADE.search(shader.source))


def material_pass(context: moderngl.Context, shader: ShaderFile) -> moderngl.VertexArray:
    """Adapt the `main` of a user's file, or else add one. The file's line numbers are kept."""
    body, inputs = library(shader), ["v_position", "v_normal"]
    inputs += ["v_paint"] * bool(shader.program.paints)
    if shader.has_main:
        inputs = [name for _, name in _INPUT.findall(body)]
        body = _INPUT.sub(lambda m: m[1] + " float texviewFootprint;" * (m[2] == inputs[0]), body)
        body = _FOOTPRINT.sub("texviewFootprint", body)
        if not lights_itself(shader):
            store = f" {shader.output} = vec4(srgb, roughness); texviewBend = bend;"
            more = " texviewMore = more;"
            body = _SHADE.sub(lambda m: f"{_STORED} {m[0]}{store}{more * bool(m[1])} return;", body)
    else:
        program, name = shader.program, shader.name
        if not program.shaping:  # `main` calls the controls, at their defaults
            declared = ShaderProgram(program.entries, {"pbr": []}, program.outputs, program.inputs)
            program = with_controls(declared, Shaping())
            body += "\n" + Printer(program, prefix=name).source()
        body += "\n" + Request(program, Path(), name).render("wrapping/main", deferred=True)
    source = render("viewer/deferred", body=body, inputs=inputs, bends=not lights_itself(shader))
    triangle = fullscreen(context, ShaderFile(source, shader.label))
    set_uniforms(triangle.program, **SURFACE_UNITS)
    return triangle


def set_view(program: moderngl.Program, state: ViewState) -> None:
    view, eye = state.camera.view, (*state.camera.eye * state.scale, 1.0)
    set_uniforms(program, texview_view=view, u_normal_matrix=view[:3, :3], u_eye=eye)
    set_uniforms(program, u_seed=state.seed, u_scale=state.scale)
    set_uniforms(program, u_unlit=state.unlit, u_roughness=state.plain_roughness)
    up, offset = (0, 1 / state.zoom, 0, state.centre[1]), np.multiply(state.centre, state.zoom)
    set_uniforms(program, u_zoom=state.zoom, u_offset=offset, u_up=up)
    if ramp := state.ramp:
        set_uniforms(program, u_amount=ramp.amount, u_gradient=ramp.gradient)


def set_controls(program: moderngl.Program, shaping: Shaping) -> None:
    set_uniforms(program, **{f"u_{name}": value for name, value in shaping.live.items()})
