"""WGSL, and HLSL compiled by glslang, run through Vulkan."""

import re
import subprocess

import numpy as np
import pytest
import wgpu
from helpers import blend_model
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

import texgen
from texgen.exporting.exporter import shader_file

VERTEX = """@vertex fn main(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
    return vec4f(f32(i & 1u) * 4.0 - 1.0, f32(i >> 1u) * 4.0 - 1.0, 0.0, 1.0);
}"""
WGSL_MAIN = f"""@fragment fn main(@builtin(position) pixel: vec4f) -> @location(0) vec4f {{
    let p = vec3f(pixel.x / {SIDE} - 0.5, 0.5 - pixel.y / {SIDE}, 0);
    return vec4f(stone_color(p * {SCALE} + vec3f{OFFSET}, {SEED}u), 1);
}}"""
TO_UNREAL = "Position = Position.xzy * 100; Normal = Normal.xzy; Offset = Offset.xzy;"
HLSL_BODY = "return texgen_color(Position * Scale + Offset, uint(Seed));"


@pytest.fixture(scope="module")
def device():
    return wgpu.gpu.request_adapter_sync().request_device_sync()


def bind_weights(device, pipeline, path):
    data = path.read_bytes()
    size = (256, len(data) // (16 * 256), 1)
    texture = device.create_texture(
        size=size, format="rgba32float", usage="TEXTURE_BINDING|COPY_DST"
    )
    device.queue.write_texture({"texture": texture}, data, {"bytes_per_row": 16 * 256}, size)
    entries = [{"binding": 0, "resource": texture.create_view()}]
    return device.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)


def draw(device, fragment, weights=None):
    size, kind = (SIDE, SIDE, 1), "rgba32float"
    target = device.create_texture(size=size, format=kind, usage="RENDER_ATTACHMENT|COPY_SRC")
    pipeline = device.create_render_pipeline(
        layout="auto",
        vertex={"module": device.create_shader_module(code=VERTEX), "entry_point": "main"},
        fragment={
            "module": device.create_shader_module(code=fragment),
            "entry_point": "main",
            "targets": [{"format": kind}],
        },
    )
    encoder = device.create_command_encoder()
    attachment = {"view": target.create_view(), "load_op": "clear", "store_op": "store"}
    render = encoder.begin_render_pass(color_attachments=[attachment])
    render.set_pipeline(pipeline)
    if weights:
        render.set_bind_group(0, bind_weights(device, pipeline, weights))
    render.draw(3)
    render.end()
    device.queue.submit([encoder.finish()])
    data = device.queue.read_texture({"texture": target}, {"bytes_per_row": 16 * SIDE}, size)
    return np.frombuffer(data, np.float32).reshape(SIDE, SIDE, 4)[..., :3] * 255


def compile_hlsl(folder, source, body):
    """`body` has the inputs of a material node, and returns a colour."""
    (folder / "main.hlsl").write_text(f"""{source}
        float3 node(float3 Position, float3 Normal, float Scale, float3 Offset, float Seed) {{
            {body}
        }}
        float4 main(float4 pixel : SV_Position) : SV_Target {{
            float3 p = float3(pixel.x / {SIDE} - 0.5, 0.5 - pixel.y / {SIDE}, 0);
            return float4(node(p, float3(0, 0, 1), {SCALE}, float3{OFFSET}, {SEED}), 1);
        }}""")
    command = ["glslangValidator", "-D", "-V", "-S", "frag", "-e", "main", "--amb", "main.hlsl"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    return (folder / "frag.spv").read_bytes()


def test_wgsl_matches_pytorch(device, model):
    source = shader_file(model, "wgsl", "stone").source + shader_file(model, "wgsl", "other").source
    assert_matches(draw(device, source + WGSL_MAIN), square_colours(model))


def test_hlsl_matches_pytorch(device, model, tmp_path):
    shader = compile_hlsl(tmp_path, shader_file(model, "hlsl").source, HLSL_BODY)
    assert_matches(draw(device, shader), square_colours(model))


@pytest.mark.parametrize("gamma", [False, True])
def test_the_unity_function_suits_the_colour_space(device, model, tmp_path, gamma):
    texgen.export(model, tmp_path / "stone.hlsl", "unity", name="Stone")
    source = "#define UNITY_COLORSPACE_GAMMA\n" * gamma + '#include "stone.hlsl"\n' * 2
    inputs = "Position, Normal" if model.dims == 2 else "Position"
    body = f"float3 Out; Stone_float({inputs}, Scale, Offset, Seed, Out); return Out;"
    expected = filtered_colours(model)
    pixels = draw(device, compile_hlsl(tmp_path, source, body))
    assert_matches(pixels, expected if gamma else to_linear(expected))


def test_the_unreal_node_takes_centimetres_with_z_up(device, model, tmp_path):
    source = texgen.export(model, tmp_path / "stone.ush", "unreal")[0].read_text()
    assert "/Project/stone.ush" in source
    body = TO_UNREAL + re.search(r"//   Code +(.*)", source)[1]
    pixels = draw(device, compile_hlsl(tmp_path, '#include "stone.ush"', body))
    assert_matches(pixels, to_linear(filtered_colours(model)))


def test_a_blend_takes_an_amount_in_unity_and_unreal(device, blend, tmp_path):
    expected = to_linear(filtered_colours(blend, graded=True))
    amount = f"float Amount = {AMOUNT} + dot(float3{GRADIENT}, Position * Scale + Offset);"
    inputs = "Position, Normal" if blend.dims == 2 else "Position"
    body = f"float3 Out; texgen_float({inputs}, Scale, Offset, Seed, Amount, Out); return Out;"
    shader = compile_hlsl(tmp_path, shader_file(blend, "unity").source, amount + body)
    assert_matches(draw(device, shader), expected)

    source = texgen.export(blend, tmp_path / "stone.ush", "unreal")[0].read_text()
    body = TO_UNREAL + re.search(r"//   Code +(.*)", source)[1]
    shader = compile_hlsl(tmp_path, '#include "stone.ush"', amount + body)
    assert_matches(draw(device, shader), expected)


def test_a_material_has_every_output_in_unity_unreal_and_wgsl(device, material, tmp_path):
    made = square_material(material)
    rest = np.dstack([made.roughness, made.height, made.normal[..., :1] / 2 + 0.5]) * 255
    outputs = "float3 Out, Bump; float Roughness, Smoothness, Height;"
    body = "texgen_float(Position, Normal, Scale, Offset, Seed, Out, Smoothness, Bump, Height);"
    body += "return float3(1 - Smoothness, Height, Bump.x / 2 + 0.5);"
    shader = compile_hlsl(tmp_path, shader_file(material, "unity").source, outputs + body)
    assert_matches(draw(device, shader), rest)

    source = texgen.export(material, tmp_path / "stone.ush", "unreal")[0].read_text()
    body = TO_UNREAL + re.search(r"//   Code +return (.*)", source)[1]
    body += "return float3(Roughness, Height, Bump.z / 2 + 0.5);"
    shader = compile_hlsl(tmp_path, '#include "stone.ush"', outputs + body)
    assert_matches(
        draw(device, shader), np.dstack([rest[..., :2], (made.normal[..., 1] + 1) * 127.5])
    )

    call = f"stone_material(p * {SCALE} + vec3f{OFFSET}, vec3f(0, 0, 1), {SEED}u, {SCALE / SIDE})"
    ending = f"let m = {call}; return vec4f(m.roughness, m.height, m.normal.x / 2 + 0.5, 1);"
    main = re.sub("return .*", ending, WGSL_MAIN)
    assert_matches(draw(device, shader_file(material, "wgsl", "stone").source + main), rest)


def test_a_weights_texture_works_in_wgsl_and_hlsl(device, tmp_path):
    model = blend_model("henzler", width=64)
    source, weights = texgen.export(model, tmp_path / "a.wgsl", "wgsl", name="stone")
    assert_matches(draw(device, source.read_text() + WGSL_MAIN, weights), square_colours(model))
    source, weights = texgen.export(model, tmp_path / "a.hlsl", "hlsl")
    shader = compile_hlsl(tmp_path, source.read_text(), HLSL_BODY)
    assert_matches(draw(device, shader, weights), square_colours(model))
