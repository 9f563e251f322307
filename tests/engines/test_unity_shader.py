"""The ready .shader, with a stand-in for Unity's include. Unity's own parser has not read it."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scene import OFFSET, SCALE, SEED, SIDE, assert_matches
from test_wgpu import TO_UNITY
from webgpu import compile_hlsl, draw

import texgen
from texgen.exporting.exporter import shader_file
from texgen.gl.context import fullscreen, headless_context, set_uniforms

# The camera is at z = 2, and so has -x on its right.
UNITY = """#define UNITY_COLORSPACE_GAMMA
#define UNITY_VERTEX_INPUT_INSTANCE_ID
#define UNITY_SETUP_INSTANCE_ID(corner)
#define UNITY_INSTANCING_ENABLED
#define unity_InstanceID 5
#define UNITY_INSTANCING_BUFFER_START(buffer)
#define UNITY_INSTANCING_BUFFER_END(buffer)
#define UNITY_DEFINE_INSTANCED_PROP(type, name) static type name;
#define UNITY_ACCESS_INSTANCED_PROP(buffer, name) name
#define UNITY_MATRIX_V float4x4(-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, -2, 0, 0, 0, 1)
static float4 _Time = float4(0, 0, 0, 0);
float4 UnityObjectToClipPos(float3 p) { return float4(p, 1); }
float3 UnityObjectToViewPos(float3 p) { return float3(-p.x, p.y, p.z - 2); }
float3 UnityObjectToWorldNormal(float3 n) { return n; }
"""
BODY = (
    TO_UNITY
    + """_Scale = Scale; _Offset = float4(Offset, 0); _Seed = Seed; _Rest = %d.0;
    Corner corner;
    corner.position = Position; corner.restPosition = Position - float3(%s, 0, 0);
    corner.normal = corner.restNormal = Normal;
    return Fragment(Vertex(corner)).rgb;"""
)
TEXVIEW = f"""void main() {{
    v_position = vec3(gl_FragCoord.xy / {SIDE}.0 - 0.5, 0.0) * {SCALE} + vec3%s;
    v_normal = v_view_normal = vec3(0.0, 0.0, 1.0);
    texgen_inner_main();
}}"""


def lit_as_in_texview(model, offset):
    shader = shader_file(model)
    source = shader.source.replace("void main", "void texgen_inner_main").replace(
        "in vec3 v_", "vec3 v_"
    ) + TEXVIEW % (offset,)
    with headless_context() as context:
        context.simple_framebuffer((SIDE, SIDE)).use()
        triangle = fullscreen(context, replace(shader, source=source))
        eye = (*offset[:2], offset[2] + 2 * SCALE, 1)
        set_uniforms(triangle.program, u_seed=SEED, u_eye=eye)
        triangle.render()
        return np.frombuffer(context.fbo.read(), np.uint8).reshape(SIDE, SIDE, 3)[::-1]


def parts(text):
    """The properties, the code that the passes share, and the passes."""
    return re.split("CGINCLUDE|ENDCG", text, maxsplit=2)


def with_defaults(before, program):
    """Unity sets the globals from the properties."""
    program = re.sub(r"^(float[34]? _)", r"static \1", program, flags=re.M)
    controls = re.findall(r"(_Control\w+) \(.*\) = (.*)", before)
    values = (f"{name} = {f'float4{x}.xyz' if ',' in x else x};" for name, x in controls)
    return program, "".join(values)


def ready_shader(model, folder, rest=False):
    """Its picture, and texview's."""
    text = texgen.export(model, folder / "a.hlsl", "unity")[1].read_text()
    before, program, after = parts(text)
    assert before.count('"') == 2 * (before.count('("') + 1)
    assert (before + after).count("{") == (before + after).count("}") - model.file_name.count("}")
    for name in re.findall(r"(\w+) \(\"", before):
        assert re.search(rf"^(UNITY_DEFINE\w+\()?float[34]?,? .*\b{name}\b", program, re.MULTILINE)

    (folder / "UnityCG.cginc").write_text(UNITY)
    program, defaults = with_defaults(before, program)
    pixels = draw(compile_hlsl(folder, program, defaults + BODY % (rest, 0.25)))
    offset = (OFFSET[0] + rest * 0.25 * SCALE, *OFFSET[1:])
    return pixels, lit_as_in_texview(model, offset).astype(float)


@pytest.mark.parametrize("rest", [False, True])
def test_it_looks_as_in_texview(bundled, tmp_path, rest):
    assert_matches(*ready_shader(replace(bundled, file_name='a"\n}.pt'), tmp_path, rest))


@pytest.mark.parametrize(
    ("mode", "expected"), [("DepthOnly", (0.25, 0, 0)), ("DepthNormalsOnly", (0.6, 0, 0.8))]
)
def test_it_has_the_passes_that_depth_priming_needs(tmp_path, mode, expected):
    before, program, passes = parts(
        texgen.export(texgen.load("granite"), tmp_path / "a.hlsl", "unity")[1].read_text()
    )
    stages = re.search(rf'"{mode}" }}[^}}]*vertex (\w+)\s+#pragma fragment (\w+)', passes)
    (tmp_path / "UnityCG.cginc").write_text(UNITY)
    program, defaults = with_defaults(before, program)
    body = f"""_Scale = _Seed = _Rest = 0; _Offset = float4(0, 0, 0, 0);
        Corner corner = (Corner)0;
        corner.position = float3(0, 0, 0.25); corner.normal = float3(0.6, 0, 0.8);
        return {stages[2]}({stages[1]}(corner)).rgb;"""
    pixels = draw(compile_hlsl(tmp_path, program, defaults + body))
    assert pixels[0, 0] / 255 == pytest.approx(expected)
