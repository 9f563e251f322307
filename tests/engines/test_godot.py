import base64
import json
from pathlib import Path

import numpy as np
from helpers import tile_model
from scene import (
    AMOUNT,
    GRADIENT,
    LIGHT,
    OFFSET,
    SCALE,
    SEED,
    SIDE,
    assert_matches,
    filtered_colours,
    square_material,
)

import texgen
from texgen.images import png_bytes

PROJECT = """config_version=5
[application]
run/main_scene="res://main.tscn"
[rendering]
renderer/rendering_method="gl_compatibility"
"""
SCENE = """[gd_scene format=3]
[ext_resource type="Script" path="res://main.gd" id="1"]
[node name="Main" type="Node"]
script = ExtResource("1")
"""
# Godot's 3D pass approximates sRGB, so PyTorch's picture goes through that pass too.
REFERENCE = """shader_type spatial;
uniform sampler2D reference : source_color, filter_nearest;
void fragment() { ALBEDO = texture(reference, UV).rgb; ROUGHNESS = 0.7; }
"""
# The camera faces the square, so its object space is view space.
LIT_REFERENCE = """shader_type spatial;
uniform sampler2D reference : source_color, filter_nearest;
uniform sampler2D normals : filter_nearest;
uniform sampler2D remainders : filter_nearest;  // what 8 bits miss of the normals
uniform sampler2D roughness : filter_nearest;
void fragment() {
    ALBEDO = texture(reference, UV).rgb;
    vec3 levels = texture(normals, UV).rgb * 255.0 + texture(remainders, UV).rgb;
    NORMAL = normalize(levels / 127.5 - 1.0);
    ROUGHNESS = texture(roughness, UV).r;
}
"""


def test_the_material_matches_pytorch(tab, model, tmp_path):
    assert_godot_matches(tab, model, tmp_path)


def test_a_blend_changes_across_the_mesh(tab, blend, tmp_path):
    assert_godot_matches(tab, blend, tmp_path)


def test_a_tile_material_has_its_maps_connected(tab, tmp_path):
    model = tile_model(convention="directx")
    written = texgen.export(model, tmp_path / "my wall é.gdshader", "godot", name="stone")
    assert_lit_alike(tab, model, written[0].with_suffix(".tres"), written)


def test_a_material_has_its_roughness_and_bumps_connected(tab, material, tmp_path):
    written = texgen.export(material, tmp_path / "a.gdshader", "godot", name="stone")
    assert_lit_alike(tab, material, written[0], written)


def assert_lit_alike(tab, model, material, written):
    """Two levels, since the reference's albedo and roughness are each rounded to 8 bits."""
    made = square_material(model)
    references = {
        "reference": made.albedo * 255,
        "normals": (made.normal + 1) * 127.5 // 1,
        "remainders": (made.normal + 1) * 127.5 % 1 * 255,
        "roughness": made.roughness * 255,
    }
    assert_matches(*draw(tab, material, written, LIT_REFERENCE, references, LIGHT), levels=2)


def assert_godot_matches(tab, model, tmp_path):
    written = texgen.export(model, tmp_path / "my stone.gdshader", "godot", name="stone")
    expected = filtered_colours(model, graded=model.mix is not None)
    ours, reference = draw(tab, written[0], written, REFERENCE, {"reference": expected})
    assert_matches(ours, reference)
    assert np.abs(ours - expected).mean() < 2


def draw(tab, material, written, reference_shader, references, light=None):
    """The material's picture, then that of the shader which reads the `references`."""
    shaders = [f"materials/{material.name}", "reference.gdshader"]
    job = {"side": SIDE, "scale": SCALE, "offset": OFFSET, "seed": SEED, "shaders": shaders}
    job |= {"amount": AMOUNT, "gradient": GRADIENT, "light": light, "references": list(references)}
    texts = {
        "project.godot": PROJECT,
        "main.tscn": SCENE,
        ".godot/global_script_class_cache.cfg": "list=[]",
        "main.gd": (Path(__file__).parent / "pages" / "main.gd").read_text(),
        "job.json": json.dumps(job),
        "reference.gdshader": reference_shader,
    }
    files = {name: text.encode() for name, text in texts.items()}
    files |= {f"materials/{path.name}": path.read_bytes() for path in written}
    files |= {f"{n}.png": png_bytes(x.round().astype(np.uint8)) for n, x in references.items()}
    encoded = {name: base64.b64encode(content).decode() for name, content in files.items()}
    return [
        np.frombuffer(base64.b64decode(picture), np.uint8).reshape(SIDE, SIDE, 3).astype(float)
        for picture in tab.run("godot.js", encoded)
    ]
