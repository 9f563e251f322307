"""WGSL and HLSL, and the functions for Unity and Unreal."""

import re

import numpy as np
import pytest
from helpers import as_trained, blend_model, material_model, worst_names
from poses import SHIFT, Pose
from scene import (
    AMOUNT,
    GRADIENT,
    OFFSET,
    SCALE,
    SEED,
    SIDE,
    assert_matches,
    filtered_colours,
    square_colours,
    square_material,
    to_linear,
)
from webgpu import compile_hlsl, draw

import texgen
from texgen.exporting.exporter import shader_file

WGSL_MAIN = f"""@fragment fn main(@builtin(position) pixel: vec4f) -> @location(0) vec4f {{
    let p = vec3f(pixel.x / {SIDE} - 0.5, 0.5 - pixel.y / {SIDE}, 0);
    return vec4f(stone_color(p * {SCALE} + vec3f{OFFSET}, {SEED}u), 1);
}}"""
TO_UNREAL = "Position = Position.xzy * 100; Normal = Normal.xzy; Offset = Offset.xzy;"
TO_UNITY = "Position.x *= -1; Normal.x *= -1; Offset.x *= -1;"  # as its importer does
HLSL_BODY = "return texgen_color(Position * Scale + Offset, uint(Seed));"


def test_wgsl_matches_pytorch(model):
    source = shader_file(model, "wgsl", "stone").source + shader_file(model, "wgsl", "other").source
    assert_matches(draw(source + WGSL_MAIN), square_colours(model))


def test_hlsl_matches_pytorch(model, tmp_path):
    shader = compile_hlsl(tmp_path, shader_file(model, "hlsl").source, HLSL_BODY)
    assert_matches(draw(shader), square_colours(model))


@pytest.mark.parametrize("gamma", [False, True])
def test_the_unity_function_suits_the_colour_space(model, tmp_path, gamma):
    texgen.export(model, tmp_path / "stone.hlsl", "unity", name="Stone")
    source = "#define UNITY_COLORSPACE_GAMMA\n" * gamma + '#include "stone.hlsl"\n' * 2
    inputs = "Position, Normal" if model.dims == 2 else "Position"
    body = f"float3 Out; Stone_float({inputs}, Scale, Offset, Seed, Out); return Out;"
    expected = filtered_colours(model)
    pixels = draw(compile_hlsl(tmp_path, source, TO_UNITY + body))
    assert_matches(pixels, expected if gamma else to_linear(expected))


def test_the_unreal_node_takes_centimetres_with_z_up(model, tmp_path):
    source = texgen.export(model, tmp_path / "stone.ush", "unreal")[0].read_text()
    assert "/Project/stone.ush" in source
    body = TO_UNREAL + re.search(r"//   Code +(.*)", source)[1]
    pixels = draw(compile_hlsl(tmp_path, '#include "stone.ush"', body))
    assert_matches(pixels, to_linear(filtered_colours(model)))


def test_the_unreal_node_has_full_precision_on_mobile(tmp_path):
    """Whole numbers stand in for halves. The engine declares the node after its includes."""
    model = as_trained("granite")
    texgen.export(model, tmp_path / "stone.ush", "unreal")
    source = "".join(f"#define MaterialFloat{width} int{width}\n" for width in ("", 2, 3, 4))
    source += '#include "stone.ush"'
    body = TO_UNREAL + "return texgen_node((MaterialFloat3)Position, Scale, Offset, Seed);"
    assert_matches(draw(compile_hlsl(tmp_path, source, body)), to_linear(filtered_colours(model)))


def test_a_blend_takes_an_amount_in_unity_and_unreal(blend, tmp_path):
    expected = to_linear(filtered_colours(blend, graded=True))
    amount = f"float Amount = {AMOUNT} + dot(float3{GRADIENT}, Position * Scale + Offset);"
    inputs = "Position, Normal" if blend.dims == 2 else "Position"
    body = f"float3 Out; texgen_float({inputs}, Scale, Offset, Seed, Amount, Out); return Out;"
    shader = compile_hlsl(tmp_path, shader_file(blend, "unity").source, amount + TO_UNITY + body)
    assert_matches(draw(shader), expected)

    source = texgen.export(blend, tmp_path / "stone.ush", "unreal")[0].read_text()
    body = TO_UNREAL + re.search(r"//   Code +(.*)", source)[1]
    shader = compile_hlsl(tmp_path, '#include "stone.ush"', amount + body)
    assert_matches(draw(shader), expected)


def test_a_material_has_every_output_in_unity_unreal_and_wgsl(material, tmp_path):
    made = square_material(material)
    rest = np.dstack([made.roughness, made.height, made.normal[..., :1] / 2 + 0.5]) * 255
    outputs = "float3 Out, Bump; float Roughness, Smoothness, Height;"
    body = "texgen_float(Position, Normal, Scale, Offset, Seed, Out, Smoothness, Bump, Height);"
    body = TO_UNITY + body + "return float3(1 - Smoothness, Height, 0.5 - Bump.x / 2);"
    shader = compile_hlsl(tmp_path, shader_file(material, "unity").source, outputs + body)
    assert_matches(draw(shader), rest)

    source = texgen.export(material, tmp_path / "stone.ush", "unreal")[0].read_text()
    body = TO_UNREAL + re.search(r"//   Code +return (.*)", source)[1]
    body += "return float3(Roughness, Height, Bump.z / 2 + 0.5);"
    shader = compile_hlsl(tmp_path, '#include "stone.ush"', outputs + body)
    assert_matches(draw(shader), np.dstack([rest[..., :2], (made.normal[..., 1] + 1) * 127.5]))

    call = f"stone_material(p * {SCALE} + vec3f{OFFSET}, vec3f(0, 0, 1), {SEED}u, {SCALE / SIDE})"
    ending = f"let m = {call}; return vec4f(m.roughness, m.height, m.normal.x / 2 + 0.5, 1);"
    main = re.sub("return .*", ending, WGSL_MAIN)
    assert_matches(draw(shader_file(material, "wgsl", "stone").source + main), rest)


def test_a_weights_texture_works_in_wgsl_and_hlsl(tmp_path):
    model = blend_model("henzler", width=64)
    source, weights = texgen.export(model, tmp_path / "a.wgsl", "wgsl", name="stone")
    assert_matches(draw(source.read_text() + WGSL_MAIN, weights), square_colours(model))
    source, weights = texgen.export(model, tmp_path / "a.hlsl", "hlsl")
    shader = compile_hlsl(tmp_path, source.read_text(), HLSL_BODY)
    assert_matches(draw(shader, weights), square_colours(model))


@pytest.mark.parametrize("target", ["wgsl", "hlsl", "unity", "unreal"])
def test_reserved_words_and_our_own_symbols_compile(tmp_path, target):
    model = material_model(2)
    names = worst_names(shader_file(model, target, "own").source) | {"front", "texture", "SV"}
    for name in names:
        (tmp_path / f"{name}.txt").write_text(shader_file(model, target, name).source)
    if target == "wgsl":
        source = "".join((tmp_path / f"{name}.txt").read_text() for name in names)
        shader = source + WGSL_MAIN.replace("stone", "float")
    else:
        source = "".join(f'#include "{name}.txt"\n' for name in names)
        shader = compile_hlsl(tmp_path, source, HLSL_BODY.replace("texgen", "float"))
    assert_matches(draw(shader), square_colours(model))


@pytest.mark.parametrize("kind", ["skinned", "unevenly scaled", "mirrored"])
def test_unity_and_unreal_carry_bumps_from_the_rest_pose(tmp_path, kind):
    model, pose = texgen.load("pebbles_pbr"), Pose(kind)
    matrix = ", ".join(map(str, np.linalg.inv(pose.matrix).ravel()))
    inputs = f"""float3 WorldPosition = Position, WorldNormal = Normal, Out, Bump;
        float Roughness, Height;
        Position = mul(float3x3({matrix}), Position - float3{tuple(SHIFT.tolist())});
        Normal = float3{tuple(pose.normal.tolist())};"""
    unity = (
        TO_UNITY
        + """texgen_float(Position, Normal, Scale, Offset, Seed, Out, Roughness, Bump, Height);
        texgen_world_float(Bump, Position, Normal, WorldPosition, WorldNormal, Out); return Out;"""
    )
    source = texgen.export(model, tmp_path / "stone.ush", "unreal")[0].read_text()
    unreal = TO_UNREAL + "".join(
        re.search(r"Code +return (.*)[^#]*//   (return.*)", source).groups()
    )
    nodes = {shader_file(model, "unity").source: unity, '#include "stone.ush"': unreal}
    for source, body in nodes.items():
        normals = draw(compile_hlsl(tmp_path, source, inputs + body))
        assert_matches(normals / 2, pose.material(model).normal * 127.5)


@pytest.mark.parametrize(
    ("target", "stage"), [("unity", "SHADER_STAGE_RAY_TRACING"), ("unreal", "RAYHITGROUPSHADER")]
)
def test_a_ray_tracing_stage_takes_no_derivatives(tmp_path, target, stage):
    model = as_trained("granite")
    (tmp_path / "a.txt").write_text(shader_file(model, target).source)
    source = f'#define {stage} 1\n#define ddx missing\n#define ddy missing\n#include "a.txt"'
    body = {
        "unity": TO_UNITY
        + "float3 Out; texgen_float(Position, Scale, Offset, Seed, Out); return Out;",
        "unreal": TO_UNREAL + "return texgen_node(Position, Scale, Offset, Seed);",
    }
    pixels = draw(compile_hlsl(tmp_path, source, body[target]))
    assert_matches(pixels, to_linear(square_colours(model)))
