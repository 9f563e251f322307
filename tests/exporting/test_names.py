"""No name that is accepted may fail to compile."""

import pytest
from helpers import blend_model, conv_model, material_model, tile_model, worst_names

import texgen
from texgen.exporting.exporter import shader_file


@pytest.mark.parametrize(
    "make", [lambda: material_model(2), lambda: blend_model(width=48), tile_model]
)
def test_reserved_words_and_our_own_symbols_compile(context, make):
    model = make()
    for name in worst_names(shader_file(model, name="own").source) - {"frag"}:
        source = shader_file(model, name=name).source
        inputs = "".join(f"out vec3 v_{x};" for x in ("position", "normal", "view_normal"))
        assert context.program(f"#version 330\n{inputs} void main() {{}}", source).glo


@pytest.mark.parametrize(
    ("target", "name"),
    [("fragment", "frag"), ("godot", "source"), ("godot", "hint"), ("godot", "filter")],
)
def test_a_name_that_a_target_has_taken_is_refused_there_alone(tmp_path, target, name):
    with pytest.raises(texgen.TexgenError, match=f"would make {name}_"):
        texgen.export(material_model(3), tmp_path / "a", target, name=name)
    assert not list(tmp_path.iterdir())
    assert f"{name}_color(" in shader_file(material_model(3), "glsl", name).source


@pytest.mark.parametrize("name", ["probe", "texview"])
def test_our_own_tools_take_their_own_names(cli, tmp_path, name):
    for model in (material_model(3), conv_model(0)):
        (shader, *_) = texgen.export(model, tmp_path / "a.glsl", "glsl", name=name)
        assert texgen.verify(model, shader).passed
        options = ["--screenshot", "a.png", "--size", "96x64"]
        assert cli("texview", "--shader", shader, *options)[0] == 0
