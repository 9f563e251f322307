import base64
import json
from contextlib import suppress
from pathlib import Path

import numpy as np
from helpers import as_trained, material_model, tile_model
from poses import POSES, Pose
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


def test_it_is_right_on_every_kind_of_object(tab, surface, tmp_path):
    written = texgen.export(surface, tmp_path / "a.gdshader", "godot", name="stone")
    draws = [(tmp_path / "a.tres", {}, pose.job()) for pose in POSES]
    draws += [("lit.gdshader", lit_references(pose.material(surface)), None) for pose in POSES]
    ours, references = np.split(draw(tab, written, draws, LIGHT), 2)
    errors = np.quantile(np.abs(ours - references).max(-1), 0.999, (1, 2))
    assert not {pose.kind: error for pose, error in zip(POSES, errors, strict=True) if error > 2}


def test_custom_attributes_are_the_rest_pose_only_if_it_is_told_so(tab, tmp_path):
    model, pose = as_trained("granite"), Pose("skinned")
    written = texgen.export(model, tmp_path / "a.gdshader", "godot", name="stone")
    spare = POSES[0].job() | {"custom": [[9, 9, 9]] * 4}
    own = pose.job() | {"custom": pose.job()["rest"], "rest_in_custom": True}
    draws = [(written[0], {}, job) for job in (spare, own)]
    draws += [("lit.gdshader", lit_references(pose.material(model)), None)]
    *ours, reference = draw(tab, written, draws, LIGHT)
    for picture in ours:
        assert_matches(picture, reference, levels=2)


def test_a_name_may_have_accents_as_macos_stores_them(tab, tmp_path):
    model = as_trained("granite")
    written = texgen.export(model, tmp_path / "gre\u0300s.gdshader", "godot", name="stone")
    assert_lit_alike(tab, model, written[0].with_suffix(".tres"), written)


def test_names_that_start_godots_keywords_compile_or_are_refused(tab, tmp_path):
    accepted = []
    for name in ("source", "hint", "filter", "repeat", "render", "shader", "rest", "instance"):
        with suppress(texgen.TexgenError):
            accepted += texgen.export(
                material_model(3), tmp_path / f"{name}.gdshader", "godot", name=name
            )
    materials = [(path, {}, None) for path in accepted if path.suffix == ".tres"]
    assert len(draw(tab, accepted, materials)) == 5


def lit_references(made):
    return {
        "reference": made.albedo * 255,
        "normals": (made.normal + 1) * 127.5 // 1,
        "remainders": (made.normal + 1) * 127.5 % 1 * 255,
        "roughness": made.roughness * 255,
    }


def assert_lit_alike(tab, model, material, written):
    """Two levels, since the reference's albedo and roughness are each rounded to 8 bits."""
    draws = [(material, {}, None), ("lit.gdshader", lit_references(square_material(model)), None)]
    assert_matches(*draw(tab, written, draws, LIGHT), levels=2)


def assert_godot_matches(tab, model, tmp_path):
    written = texgen.export(model, tmp_path / "my stone.gdshader", "godot", name="stone")
    expected = filtered_colours(model, graded=model.mix is not None)
    draws = [(written[0], {}, None), ("plain.gdshader", {"reference": expected}, None)]
    ours, reference = draw(tab, written, draws)
    assert_matches(ours, reference)
    assert np.abs(ours - expected).mean() < 2


def draw(tab, written, draws, light=None, controls=None):
    """A picture for each draw: a written file or a reference shader, its pictures, and a pose."""
    job = {"side": SIDE, "scale": SCALE, "offset": OFFSET, "seed": SEED, "draws": []}
    job |= {"amount": AMOUNT, "gradient": GRADIENT, "light": light, "controls": controls or {}}
    files = {f"materials/{path.name}": path.read_bytes() for path in written}
    for index, (shader, pictures, pose) in enumerate(draws):
        names = {key: f"{key}{index}.png" for key in pictures}
        files |= {names[key]: png_bytes(x.round().astype(np.uint8)) for key, x in pictures.items()}
        shader = f"materials/{shader.name}" if shader in written else shader
        job["draws"].append({"shader": shader, "references": names, "pose": pose})
    texts = {path.name: path.read_text() for path in (Path(__file__).parent / "pages").glob("*.gd")}
    texts |= {
        "project.godot": PROJECT,
        "main.tscn": SCENE,
        "job.json": json.dumps(job),
        "plain.gdshader": REFERENCE,
        "lit.gdshader": LIT_REFERENCE,
    }
    return run(tab, files | {name: text.encode() for name, text in texts.items()})


def run(tab, files):
    """The pictures that a project prints."""
    files = files | {".godot/global_script_class_cache.cfg": b"list=[]"}
    encoded = {name: base64.b64encode(content).decode() for name, content in files.items()}
    return tab.run("godot.js", encoded).reshape(-1, SIDE, SIDE, 3)
