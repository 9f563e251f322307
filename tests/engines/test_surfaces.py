"""A scattered surface, in every target that binds its maps."""

import re
import subprocess

import numpy as np
import pytest
import test_godot as godot
import test_materialx as materialx
import test_threejs as three
import test_tsl as tsl
from blender import render
from colours import seen_from_afar
from helpers import black_and_white_tile, surface_model, tile_model, worst_names
from PIL import Image
from poses import POSES, assert_every_pose
from scene import (
    LIGHT,
    OFFSET,
    SCALE,
    SEED,
    SIDE,
    assert_matches,
    filtered_colours,
    square_material,
    to_linear,
    to_srgb,
)
from test_metal import MAIN, compile_metal
from test_unity_shader import BODY, UNITY, parts, with_defaults
from test_web_pages import assert_is_like_texview
from test_wgpu import TO_UNITY, TO_UNREAL, WGSL_MAIN
from webgpu import compile_hlsl, draw

import texgen
from texgen.exporting.exporter import shader_file
from texgen.models.model import Model
from texgen.samplers.tiled import TileSampler

library = materialx.library
STILL, MOVED = POSES[0], POSES[:3]
LEVELS = 2  # a GPU interpolates the maps in 8 bits
EVERY_MAP = ("albedo", "normal", "roughness", "height", "metalness", "ao")
# Four texels to a pixel of the square, which is the second mipmap exactly.
FAR = surface_model(("albedo",), texels=341)
WALL = surface_model(shifts=(4, 3, 1), likeness=0.5, courses=(1, -2.5, 0.2))


def pictures(written):
    return [path for path in written if path.suffix == ".png"]


def declared(*names):
    kinds = [f"Texture2D<float4> {name}" for name in names[:-1]] + [f"SamplerState {names[-1]}"]
    return "".join(f"[[vk::binding({index}, 0)]] {kind};\n" for index, kind in enumerate(kinds))


def test_a_tile_takes_the_same_path_into_tsl_and_osl(tab, tmp_path):
    model = tile_model()
    assert_every_pose(model, [STILL], *tsl.draw(tab, model, tmp_path, [STILL], False)[:2])
    file, *_ = texgen.export(model, tmp_path / "a.osl", "osl")
    colours, normals = render(file, "CYCLES", [STILL], ("Base Color", "Normal"))
    assert_every_pose(model, [STILL], to_srgb(colours * 255), normals, filtered=False)


def test_threejs_is_right_on_every_kind_of_object(tab, tmp_path):
    model = surface_model()
    texgen.export(model, tmp_path / "a é.js", "threejs")
    modules, poses = [["/a é.js"]] * len(POSES), [pose.job() for pose in POSES]
    normals = three.draw(tab, *modules, poses=poses, show="normal * 0.5 + 0.5") / 127.5 - 1
    assert_every_pose(model, POSES, three.draw(tab, *modules, poses=poses), normals)
    texgen.export(surface_model(EVERY_MAP), tmp_path / "b.js", "threejs")
    assert three.draw(tab, ["/b.js"], show="vec3(metalnessFactor)").std() > 30


def test_threejs_reads_the_right_mipmap_across_every_border(tab, tmp_path):
    texgen.export(FAR, tmp_path / "a.js", "threejs")
    assert_matches(three.draw(tab, ["/a.js"])[0], filtered_colours(FAR), LEVELS)


def test_a_black_and_white_tile_does_not_darken_with_distance(tab, tmp_path):
    stack = black_and_white_tile()
    texgen.export(Model(TileSampler(stack, 20_000), texels=20_000), tmp_path / "a.js", "threejs")
    expected = seen_from_afar(stack.maps["albedo"].ravel() / 255) * 255
    assert three.draw(tab, ["/a.js"]).mean() == pytest.approx(expected, abs=3)


@pytest.mark.parametrize("webgl", [False, True])
def test_tsl(tab, tmp_path, webgl):
    assert_every_pose(WALL, MOVED, *tsl.draw(tab, WALL, tmp_path, MOVED, webgl)[:2])


def test_godot_has_the_maps_connected(tab, tmp_path):
    written = texgen.export(WALL, tmp_path / "a b.gdshader", "godot", name="stone")
    godot.assert_lit_alike(tab, WALL, tmp_path / "a b.tres", written)
    written = texgen.export(surface_model(EVERY_MAP), tmp_path / "b.gdshader", "godot")
    assert godot.draw(tab, written, [(tmp_path / "b.tres", {}, None)], LIGHT).std() > 10


@pytest.mark.parametrize("model", [surface_model(("albedo",)), tile_model(["albedo"])])
def test_the_page_holds_its_maps(tab, tmp_path, model):
    (page,) = texgen.export(model, tmp_path / "a.html", "html")
    tab.page.goto(page.as_uri())
    tab.page.wait_for_function("!document.querySelector('[name=spin]').checked")
    assert_is_like_texview(tab.canvas(), model)


def test_wgsl_by_footprint_and_by_gradients(tmp_path):
    written = texgen.export(FAR, tmp_path / "a.wgsl", "wgsl", name="stone")
    source = written[0].read_text() + "@group(0) @binding(0) var t: texture_2d<f32>;"
    source += "@group(0) @binding(1) var s: sampler;"
    for call in (
        f"filtered(q, n, {SEED}u, {SCALE / SIDE}",
        f"grad(q, n, {SEED}u, dpdx(q), dpdy(q)",
    ):
        body = f"let q = p * {SCALE} + vec3f{OFFSET}; let n = vec3f(0, 0, 1);"
        main = re.sub(
            "return .*", f"{body} return vec4f(stone_surface_{call}, t, s), 1);", WGSL_MAIN
        )
        assert_matches(draw(source + main, maps=pictures(written)), filtered_colours(FAR), LEVELS)


@pytest.mark.parametrize("model", [WALL, tile_model()], ids=["surface", "tile"])
def test_unity_and_unreal_give_every_output(tmp_path, model):
    made, maps = square_material(model), [f"{x.capitalize()}Map" for x in model.program().maps]
    mixed = to_linear(made.albedo[..., :1] * 255), (made.roughness + made.height) * 127.5
    outputs = "float3 Out, Bump; float Roughness, Height;"
    head = declared(*maps, "AlbedoMapSampler")

    written = texgen.export(model, tmp_path / "a.ush", "unreal")
    body = TO_UNREAL + "Out = " + re.search(r"//   Code +return (.*)", written[0].read_text())[1]
    body += "return float3(Out.x, (Roughness + Height) / 2, Bump.z / 2 + 0.5);"
    shader = compile_hlsl(tmp_path, head + '#include "a.ush"', outputs + body)
    expected = np.dstack([*mixed, (made.normal[..., 1] + 1) * 127.5])
    assert_matches(draw(shader, maps=pictures(written)), expected, LEVELS)

    written = texgen.export(model, tmp_path / "a.hlsl", "unity")
    head += "struct UnityTexture2D { Texture2D<float4> tex; SamplerState samplerstate; };\n"
    body = "".join(f"UnityTexture2D {x}_ = {{{x}, AlbedoMapSampler}};" for x in maps)
    body += f"texgen_float(Position, Normal, Scale, Offset, Seed, {'_, '.join(maps)}_, "
    body += "Out, Roughness, Bump, Height);"
    body += "return float3(Out.x, (1 - Roughness + Height) / 2, Bump.y / 2 + 0.5);"
    shader = compile_hlsl(tmp_path, head + '#include "a.hlsl"', TO_UNITY + outputs + body)
    assert_matches(draw(shader, maps=pictures(written), bottom_first=True), expected, LEVELS)


def test_unreals_maps_are_powers_of_two_and_give_the_right_mipmap(tmp_path):
    written = texgen.export(FAR, tmp_path / "a.ush", "unreal")
    assert Image.open(written[1]).size == (128, 64)
    body = TO_UNREAL + re.search(r"//   Code +(.*)", written[0].read_text())[1]
    head = declared("AlbedoMap", "AlbedoMapSampler") + '#include "a.ush"'
    pixels = draw(compile_hlsl(tmp_path, head, body), maps=pictures(written))
    assert_matches(pixels, to_linear(filtered_colours(FAR)), LEVELS)


def test_unitys_ready_shader_has_a_property_for_each_map(tmp_path):
    written = texgen.export(FAR, tmp_path / "a.hlsl", "unity")
    before, program, _ = parts(written[1].read_text())
    assert '_AlbedoMap ("Albedo, with sRGB off", 2D) = "" {}' in before
    (tmp_path / "UnityCG.cginc").write_text(UNITY)
    program, defaults = with_defaults(before, program)
    program = program.replace("Texture2D<float4> _AlbedoMap;\nSamplerState sampler_AlbedoMap;", "")
    program = declared("_AlbedoMap", "sampler_AlbedoMap") + program
    shader = compile_hlsl(tmp_path, program, defaults + BODY % (0, 0))
    pixels = draw(shader, None, pictures(written), True)
    assert np.corrcoef(pixels.ravel(), filtered_colours(FAR).ravel())[0, 1] > 0.99


@pytest.mark.parametrize("target", ["wgsl", "hlsl"])
def test_reserved_words_compile(tmp_path, target):
    names = worst_names(shader_file(WALL, target, "own").source)
    source = "".join(shader_file(WALL, target, name).source for name in names)
    if target == "wgsl":
        white = source + re.sub("return .*", "return vec4f(1);", WGSL_MAIN)
    else:
        white = compile_hlsl(tmp_path, source, "return float3(1, 1, 1);")
    assert (draw(white) == 255).all()


def test_metal(tmp_path):
    model = surface_model(("albedo",))
    _, file = texgen.export(model, tmp_path / "stone.metal", "msl", name="stone")
    texels = ",".join(map(str, np.asarray(Image.open(file)).ravel()))
    bilinear = f"""unsigned char texels[48][80][3] = {{{texels}}};
        float4 metal::read_texture(int, float2 uv, float) {{
            float2 at = fract(uv) * float2(80, 48) + float2(79.5, 47.5), f = fract(at);
            float4 sum = {{}};
            for (int i = 0; i < 12; i++) sum[i / 4] += (i & 1 ? f.x : 1 - f.x)
                * (i & 2 ? f.y : 1 - f.y)
                * texels[(int(at.y) + (i >> 1 & 1)) % 48][(int(at.x) + (i & 1)) % 80][i / 4];
            return sum / 255;
        }}\n"""
    call = "float3 c = stone_surface_filtered(p, normal, seed, footprint, {0}, {});"
    main = MAIN % (call + "fwrite(&c, 12, 1, stdout);")
    compile_metal(tmp_path, '#include "stone.metal"\n' + bilinear + main, "-Wno-missing-braces")
    points = STILL.points().astype("f4").tobytes()
    floats = np.frombuffer(subprocess.check_output([tmp_path / "a.out"], input=points), "f4")
    assert_matches(floats.reshape(SIDE, SIDE, 3) * 255, STILL.material(model).albedo * 255)


@pytest.mark.parametrize("model", [WALL, tile_model()], ids=["surface", "tile"])
def test_materialx(library, tmp_path, model):
    shader = materialx.generate(library, model, tmp_path)
    maps = {role: tmp_path / f"a & é.mtlx.{role}.png" for role in model.sampler.stack.maps}
    colours, normals = (np.array([*materialx.draw(shader, MOVED, at, maps=maps)]) for at in (1, -3))
    assert_every_pose(model, MOVED, to_srgb(colours * 255), normals)
    for kind in materialx.OTHERS:
        source = materialx.generate(library, model, tmp_path, kind).getSourceCode("pixel")
        assert source.count("stone_texture_node(") == 2


def test_materialxs_metal_compiles_among_the_members_that_are_generated(library, tmp_path):
    source = materialx.generate(library, WALL, tmp_path, materialx.OTHERS[1]).getSourceCode("pixel")
    within = source[source.index("struct GlobalContext") :]
    members = re.search(r"\w+ mx_transform_uv\(.*void stone_texture_node\(.*?\n    }", within, re.S)
    head = """#include <metal_stdlib>
        using namespace metal;
        #define vec2 float2
        struct MetalTexture {};
        float4 textureLod(MetalTexture, float2, float);
        float4 textureGrad(MetalTexture, float2, float2, float2);"""
    compile_metal(tmp_path, f"{head} struct GlobalContext {{ {members[0]} }};", "-fsyntax-only")


def test_osl_finds_its_maps_after_a_move(tmp_path):
    texgen.export(WALL, tmp_path / "here" / "a é.osl", "osl")
    file = (tmp_path / "here").rename(tmp_path / "there") / "a é.osl"
    colours, normals = render(file, "CYCLES", MOVED, ("Base Color", "Normal"))
    assert_every_pose(WALL, MOVED, to_srgb(colours * 255), normals, filtered=False)


@pytest.mark.parametrize("engine", ["CYCLES", "EEVEE"])
def test_blenders_nodes(tmp_path, engine):
    """Their hash is another, so this tile has just one shift."""
    model = surface_model(shifts=(1, 1, 0))
    (file,) = texgen.export(model, tmp_path / "a.py", "blender")
    colours, normals = render(file, engine, [STILL], ("Base Color", "Normal"))
    assert_every_pose(model, [STILL], to_srgb(colours * 255), normals, filtered=False)

    (file,) = texgen.export(surface_model(), tmp_path / "b.py", "blender")
    scattered = to_srgb(render(file, engine, [STILL])[0, 0] * 255)
    assert scattered.std() == pytest.approx(STILL.material(surface_model()).albedo.std() * 255, 0.1)
    assert np.abs(scattered - to_srgb(colours[0] * 255)).mean() > 20
