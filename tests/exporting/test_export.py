import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from helpers import (
    ROOT,
    as_trained,
    blend_model,
    conv_model,
    every_kind,
    material_model,
    random_model,
    random_points,
    surface_model,
    tile_model,
)

import texgen
from texgen.exporting import exporter
from texgen.gl.probe import ShaderProbe
from texgen.shading.languages import number
from texgen.shading.parsing import parse_shader, read_shader
from texgen.targets import TARGETS


def test_header_says_how_to_call_it_and_where_it_came_from(model_file, shader_file):
    header = "\n".join(shader_file.read_text().splitlines()[:14])
    model = texgen.load(model_file)
    for fact in ("vec3 texgen_color(vec3 p, uint seed)", "multiply-adds", "model.pt", model.digest):
        assert fact in header
    assert exporter.shader_file(model).source == shader_file.read_text()


@pytest.mark.parametrize("dims", [2, 3])
def test_the_bare_function_is_pure_and_prefixed(dims):
    code = re.sub(r"//.*", "", exporter.shader_file(every_kind(dims), "glsl", "stone").source)
    assert not re.search(r"#version|\bmain\b|uniform|sampler|texgen", code)
    symbols = re.findall(r"^\w+ (\w+)", code, re.MULTILINE)
    assert len(set(symbols)) == len(symbols)
    assert all(symbol.startswith("stone_") for symbol in symbols)


def test_two_textures_live_in_one_shader(context):
    first, second, points = (
        every_kind(3),
        random_model(0, every_kind(3).sampler.layout),
        random_points(2000),
    )
    both = "vec3 both_color(vec3 p, uint s);\n" + exporter.shader_file(first, "glsl", "a").source
    both += exporter.shader_file(second, "glsl", "b").source
    both += "vec3 both_color(vec3 p, uint s) { return a_color(p, s) - b_color(p, s); }"
    colours = ShaderProbe(context, parse_shader(both, "both"))(points, 3)
    error = np.abs(colours - (first.sample(points, 3) - second.sample(points, 3)))
    assert np.quantile(error, 0.999) < 1 / 255


@pytest.mark.parametrize(
    "name", ["", "2a", "a-b", "a b", "gl_x", "a__b", "a_", "é", "a\n", "a" * 65]
)
def test_invalid_names_are_refused(tmp_path, name):
    with pytest.raises(texgen.TexgenError, match="identifier"):
        texgen.export(every_kind(3), tmp_path / "a.frag", name=name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("file_name", ["a\n#error b.pt", "a*/\\", 'é"石🪨\u2028.pt'])
def test_a_file_name_stays_in_its_comment(tmp_path, file_name):
    model = replace(texgen.load(ROOT / "tests/fixtures/v1-solid.pt"), file_name=file_name)
    (path,) = texgen.export(model, tmp_path / "a.frag")
    assert parse_shader(path.read_text("ascii"), "").program.model_name == file_name
    assert texgen.verify(model, path).passed


@pytest.mark.parametrize("model", [material_model(3), tile_model()], ids=["bumps", "tile"])
def test_godots_fragment_reads_no_normal_matrix(model):
    """It misses a MultiMesh's instances, and Forward+ up to 4.3.0 does not compile it."""
    assert "MODEL_NORMAL_MATRIX" not in exporter.shader_file(model, "godot").source


def test_godot_imports_maps_with_mipmaps_and_its_own_changes_stay(tmp_path):
    written = texgen.export(surface_model(), tmp_path / "a.gdshader", "godot")
    assert "texgen_normal_map : hint_normal" in (tmp_path / "a.gdshaderinc").read_text()
    settings = [Path(f"{path}.import") for path in written if path.suffix == ".png"]
    assert ["mipmaps/generate=true" in path.read_text() for path in settings] == [True] * 4
    settings[0].write_text("imported")
    notices = []
    texgen.export(surface_model(), tmp_path / "a.gdshader", "godot", on_notice=notices.append)
    assert (settings[0].read_text(), settings[1].exists(), notices) == ("imported", True, [])


def test_unity_imports_maps_as_data(tmp_path):
    written = texgen.export(surface_model(), tmp_path / "a.hlsl", "unity")
    metas = [yaml.safe_load(Path(f"{x}.meta").read_text()) for x in written if x.suffix == ".png"]
    assert len({meta["guid"] for meta in metas}) == 4
    assert metas[0]["TextureImporter"]["mipmaps"] == {"enableMipMap": 1, "sRGBTexture": 0}


@pytest.mark.parametrize("target", sorted(TARGETS.keys() - {"shadertoy"}))
def test_a_surface_holds_no_path_of_this_machine(tmp_path, target):
    written = texgen.export(surface_model(["albedo"]), f"{tmp_path}/", target)
    assert not any(tmp_path.name.encode() in path.read_bytes() for path in written)


@pytest.mark.parametrize(
    ("target", "file", "text"),
    [
        ("unity", "{}.hlsl.shader", 'Shader "texgen/{}"'),
        ("unreal", "{}.ush", "/Project/{}.ush"),
        ("godot", "{}.gdshader", '#include "{}.gdshaderinc"'),
        ("materialx", "{}.mtlx", 'href="{}.mtlx.'),
        ("html", "{}.html", "<title>{} "),
    ],
)
@pytest.mark.parametrize("name", ["grès 石", "gre\u0300s"])
def test_accented_names_stay_as_they_are(tmp_path, name, target, file, text):
    texgen.export(replace(every_kind(3), file_name=f"{name}.pt"), tmp_path, target)
    assert text.format(name) in (tmp_path / file.format(name)).read_text("utf-8")


@pytest.mark.linux
@pytest.mark.parametrize("target", TARGETS)
def test_a_name_that_is_not_utf8_works_or_is_named(tmp_path, target):
    name = os.fsdecode(b"gr\xe8s")
    model = texgen.load("granite") if target == "shadertoy" else surface_model(["albedo"])
    model = replace(model, file_name=f"{name}.pt")
    assert texgen.export(model, tmp_path, target)[0].stem == "gr_s"
    path = tmp_path / (name + TARGETS[target].suffix)
    if target in ("godot", "materialx", "unreal"):
        with pytest.raises(texgen.TexgenError, match="not UTF-8"):
            texgen.export(model, path, target)
        return
    texgen.export(model, path, target)
    if target in ("threejs", "tsl"):
        assert "./gr%E8s.js.albedo.png" in path.read_text()
    if target == "fragment":
        assert list(read_shader(path).program.maps) == ["albedo"]


def test_literals_read_back_exactly():
    random = np.random.default_rng(0)
    values = (random.normal(size=2000) * 10.0 ** random.integers(-12, 12, 2000)).astype("f4")
    assert all(np.float32(number(value)) == value and "." in number(value) for value in values)


def test_bundled_shaders_are_small():
    sizes = [
        len(exporter.shader_file(as_trained(model.name)).source)
        for model in texgen.bundled_models()
        if not model.is_layered
    ]
    assert max(sizes) <= 64_000


@pytest.mark.parametrize("target", TARGETS)
def test_every_target_goes_into_a_folder_and_is_in_the_help(cli, tmp_path, target):
    status, output, _ = cli("texgen", "export", "granite", "--target", target, "-o", "new/")
    assert status == 0
    assert (tmp_path / "new" / f"granite{TARGETS[target].suffix}").exists()
    assert all(path.name in output for path in (tmp_path / "new").glob("[!.]*"))
    assert target in cli("texgen", "export", "--help")[1] or target == "fragment"


@pytest.mark.parametrize(
    ("make", "targets", "way_forward"),
    [
        (lambda: blend_model(width=48), "osl blender materialx tsl msl", "texgen distill"),
        (lambda: every_kind(2), "blender", "--target osl"),
    ],
)
def test_a_model_that_a_target_cannot_take_is_shown_the_way(tmp_path, make, targets, way_forward):
    for target in targets.split():
        with pytest.raises(texgen.TexgenError, match=way_forward):
            texgen.export(make(), tmp_path / "a", target)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("file_name", ['a"b.gdshader', "a\nb.gdshader", "a.gdshaderinc"])
def test_a_name_that_would_break_the_include_is_refused(tmp_path, file_name):
    with pytest.raises(texgen.TexgenError, match="include"):
        texgen.export(every_kind(3), tmp_path / file_name, "godot")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "make",
    [
        lambda: every_kind(2),
        lambda: material_model(3),
        lambda: blend_model(width=48),
        lambda: conv_model(0),
        tile_model,
    ],
)
def test_a_shader_reads_back_as_the_exporter_describes_it(tmp_path, make):
    model = replace(make(), file_name="model.pt")
    read = read_shader(texgen.export(model, tmp_path / "texture.frag", name="stone")[0])
    described = exporter.shader_file(model, name="stone")
    assert (read.source, read.name) == (described.source, "stone")
    for field in ["entries", "inputs", "weights", "passes", "shaping", "digest", "model_name"]:
        assert getattr(read.program, field) == getattr(described.program, field), field
    assert set(read.program.outputs) == set(described.program.outputs)
