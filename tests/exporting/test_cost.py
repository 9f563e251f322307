"""What the bundled shaders cost, by counts that do not depend on the machine's speed."""

import pytest
import torch
from helpers import as_trained

import texgen
from texgen.exporting.exporter import shader_file
from texgen.train.appearance.heightfit import _regression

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


@pytest.mark.parametrize(("unit_weight", "read"), [(1, 2), (2, 3), (9, 6)])
def test_a_height_reads_the_network_only_if_a_few_octaves_fall_short(unit_weight, read):
    """Of five octaves and one group of units."""
    slopes = torch.randn(24, 20_000, generator=torch.Generator().manual_seed(0))
    wanted = torch.tensor([1.0] * 5 + [unit_weight]) @ slopes[::4]
    assert _regression(slopes, wanted, ("cloud",) * 5).view(6, 4).any(1).sum() == read
