import pytest
from blender import BLENDER_POSES, render
from helpers import every_kind, material_model
from poses import POSES, assert_every_pose
from scene import AMOUNT, assert_matches, to_srgb

import texgen

STILL = POSES[0]


def test_it_matches_pytorch_on_every_kind_of_object(bundled, tmp_path):
    (file,) = texgen.export(bundled, tmp_path / "a.osl", "osl")
    poses = BLENDER_POSES
    shown = ("Base Color", "Normal", "Roughness")
    colours, normals, roughness = render(file, "CYCLES", poses, shown, pinned=True)
    assert_every_pose(bundled, poses, to_srgb(colours * 255), normals, filtered=False)
    assert abs(roughness[0] - poses[0].material(bundled, False).roughness).mean() < 1e-3


@pytest.mark.parametrize(("dims", "name"), [(2, "color"), (3, "noise")])
def test_every_octave_matches_pytorch_under_a_reserved_name(tmp_path, dims, name):
    (file,) = texgen.export(every_kind(dims), tmp_path / "a.osl", "osl", name=name)
    colours = to_srgb(render(file, "CYCLES", [STILL])[0, 0] * 255)
    assert_matches(colours, STILL.material(every_kind(dims), False).albedo * 255)


def test_with_nothing_connected_it_takes_the_objects_space(tmp_path):
    (file,) = texgen.export(material_model(2), tmp_path / "a.osl", "osl", name="return")
    colours, normals = render(file, "CYCLES", POSES[:4], ("Base Color", "Normal"))
    assert_every_pose(material_model(2), POSES[:4], to_srgb(colours * 255), normals, filtered=False)


def test_a_blend_takes_its_amount(blend, tmp_path):
    (file,) = texgen.export(blend, tmp_path / "a.osl", "osl")
    colours = to_srgb(render(file, "CYCLES", [STILL], Amount=AMOUNT)[0, 0] * 255)
    assert_matches(colours, STILL.material(blend, False, mix=AMOUNT).albedo * 255)
