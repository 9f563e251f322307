"""What the bundled shaders cost, by counts that do not depend on the machine's speed."""

import pytest
from helpers import as_trained

import texgen
from texgen.exporting.exporter import shader_file

FAST = [x.name for x in texgen.bundled_models() if not (x.is_layered or "conv-small" in x.command)]


@pytest.mark.parametrize("name", [name for name in FAST if not name.endswith("_pbr")])
def test_a_colour_export_is_at_most_14_kb(name):
    assert len(shader_file(as_trained(name), "glsl").source) <= 14_000


@pytest.mark.parametrize("name", ["granite", "redwood", "pebbles_loose"])
def test_a_whole_material_is_at_most_twice_that(name):
    assert len(shader_file(texgen.load(name), "glsl").source) <= 28_000


def test_the_warps_move_the_point_once_and_unseen_octaves_are_skipped():
    source = shader_file(as_trained("redwood"), "glsl").source
    assert source.count("o0.x") == 1 < source.count(" * bent")
    assert source.count("> 0.0) {") > 2
