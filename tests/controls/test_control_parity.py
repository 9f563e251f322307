"""Each control, as a live uniform of the exported shader, against PyTorch."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    EVERY_CONTROL,
    blend_model,
    conv_model,
    every_kind,
    material_model,
    random_points,
    surface_model,
    tile_model,
)

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.context import ShaderTextures, float_texture, fullscreen, set_uniforms
from texgen.pointwise.bump import POLE
from texgen.shading.parsing import parse_shader
from texgen.viewer.drawing.material import set_controls

COUNT, SEED, WIDTH = 3000, 5, 1 / 300
# A control that acts only with another is given that one too.
EACH = [{name: EVERY_CONTROL[name]} for name in list(EVERY_CONTROL)[:8]]
EACH += [
    {name: EVERY_CONTROL[name] for name in pair}
    for pair in (("drift", "time"), ("spread", "piece"))
]
EACH += [
    {"stretch": 0.4},
    {"bumps": -2},
    {"turn": (-300, 180, 360)},
    {"spread": 2, "piece": 2**22 - 1},
]
KINDS = {
    "wood": lambda: texgen.load("redwood"),
    "material": lambda: material_model(3),
    "triplanar": lambda: material_model(2),
    "blend": blend_model,
    "tile": tile_model,
    "surface": surface_model,
}
INPUTS = """uniform sampler2D points, normals;
uniform int part;
#define v_position texelFetch(points, ivec2(gl_FragCoord.xy), 0).xyz
#define v_normal texelFetch(normals, ivec2(gl_FragCoord.xy), 0).xyz
#define v_view_normal v_normal
"""
OUTPUT = "frag_color = part == 0 ? vec4(made.albedo, made.roughness) : vec4(bent, made.height);}"


def live(context, model):
    """Returns a function of the controls: what `main` would light, and what PyTorch makes of it.

    Each point has a square of four pixels, which step as PyTorch's slopes do.
    """
    points, normals = random_points(COUNT) / 2, random_points(COUNT, 1)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    width = WIDTH if model.sampler.filters else 1 / model.texels
    right = np.cross(normals, POLE)
    right *= width / np.linalg.norm(right, axis=1, keepdims=True)
    steps = np.indices((2, 1, 2))[..., None]
    squares = (
        points[:, None] + steps[2] * right[:, None] + steps[0] * np.cross(normals, right)[:, None]
    )
    inputs = [squares, np.broadcast_to(normals[:, None], squares.shape)]

    shader = shader_file(model)
    head, main = shader.source.rsplit("    texgen_shade(", 1)[0].split("in vec3 v_position;")
    main = "\n".join(x for x in main.splitlines()[1:] if not x.startswith("in vec3 v_"))
    triangle = fullscreen(context, replace(shader, source=f"{head}{INPUTS}{main}\n{OUTPUT}"))
    ShaderTextures(context, shader).bind(triangle.program)
    for unit, rows in enumerate(inputs):
        data = np.pad(rows, [(0, 0)] * 3 + [(0, 1)]).astype("f4").tobytes()
        float_texture(context, (2 * COUNT, 2), data).use(unit)
    set_uniforms(triangle.program, points=0, normals=1, u_seed=SEED)
    context.simple_framebuffer((2 * COUNT, 2), dtype="f4").use()

    def draw(changes):
        shaped, parts = model.shaped(**changes), []
        if changes:
            set_controls(triangle.program, shaped.controls)
        for part in (0, 1):
            set_uniforms(triangle.program, part=part)
            triangle.render()
            pixels = np.frombuffer(context.fbo.read(components=4, dtype="f4"), "f4")
            parts.append(pixels.reshape(2, COUNT, 2, 4)[0, :, 0])
        made = shaped.material(points, normals, SEED, footprint=width * model.sampler.filters)
        expected = np.column_stack([made.albedo, made.roughness, made.normal, made.height])
        return np.array([np.hstack(parts), expected]) * (1, 1, 1, 1, 0.5, 0.5, 0.5, 1) * 255

    return draw


def share_within_a_level(ours, expected):
    return (np.abs(ours - expected).max(1) <= 1).mean()


@pytest.mark.parametrize("kind", KINDS)
def test_each_control_agrees_and_does_something(context, kind):
    draw = live(context, KINDS[kind]())
    plain, expected = draw({})
    assert share_within_a_level(plain, expected) >= 0.999
    for changes in [*EACH, EVERY_CONTROL]:
        ours, expected = draw(changes)
        assert share_within_a_level(ours, expected) >= 0.999, changes
        assert share_within_a_level(ours, plain) < 0.8, changes


def test_saved_values_are_the_uniforms_defaults(context):
    assert share_within_a_level(*live(context, blend_model().shaped(**EVERY_CONTROL))({})) >= 0.999


@pytest.mark.parametrize("make", [lambda: material_model(3), tile_model, lambda: conv_model(0)])
def test_the_usual_functions_apply_the_saved_ones(tmp_path, make):
    (shader, *_) = texgen.export(make().shaped(**EVERY_CONTROL), tmp_path / "a.glsl", "glsl")
    assert texgen.verify(make().shaped(**EVERY_CONTROL), shader).passed


def test_a_bare_function_has_none_until_one_is_set(tmp_path):
    model = tile_model()
    shader, *_ = texgen.export(model, tmp_path / "a.glsl", "glsl")
    assert "controls" not in shader.read_text()
    assert not texgen.verify(model.shaped(contrast=2), shader).passed
    assert "\nuniform" not in shader_file(every_kind(3).shaped(contrast=2), "glsl").source


@pytest.mark.parametrize(
    "text", ["{", "[]", '{"mean": 1}', '{"mean": [1, 1, 1], "grain_degrees": 0, "x": 1}']
)
def test_a_damaged_header_is_named(text):
    with pytest.raises(texgen.TexgenError, match="controls:` of mine is damaged"):
        parse_shader(f"// controls: {text}", "mine")
