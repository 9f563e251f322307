import base64
import json
from pathlib import Path

import numpy as np
from scene import AMOUNT, GRADIENT, OFFSET, SCALE, SEED, SIDE, assert_matches, square_colours

import texgen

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


def test_the_material_matches_pytorch(tab, model, tmp_path):
    assert_godot_matches(tab, model, tmp_path)


def test_a_blend_changes_across_the_mesh(tab, blend, tmp_path):
    assert_godot_matches(tab, blend, tmp_path)


def assert_godot_matches(tab, model, tmp_path):
    written = texgen.export(model, tmp_path / "my stone.gdshader", "godot", name="stone")
    expected = square_colours(model, graded=model.mix is not None)
    shaders = [f"materials/{written[0].name}", "reference.gdshader"]
    job = {"side": SIDE, "scale": SCALE, "offset": OFFSET, "seed": SEED, "shaders": shaders}
    job |= {"amount": AMOUNT, "gradient": GRADIENT}
    files = {f"materials/{path.name}": path.read_text() for path in written} | {
        "project.godot": PROJECT,
        "main.tscn": SCENE,
        ".godot/global_script_class_cache.cfg": "list=[]",
        "main.gd": (Path(__file__).parent / "pages" / "main.gd").read_text(),
        "job.json": json.dumps(job),
        "reference.gdshader": REFERENCE,
        "reference.json": json.dumps(expected.round().astype(int).ravel().tolist()),
    }
    ours, reference = (
        np.frombuffer(base64.b64decode(picture), np.uint8).reshape(SIDE, SIDE, 3)
        for picture in tab.run("godot.js", files)
    )
    assert_matches(ours, reference.astype(float))
    assert np.abs(ours - expected).mean() < 2
