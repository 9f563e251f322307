from dataclasses import replace

import numpy as np
import pytest
from helpers import as_trained, every_kind, material_model, with_random_filter
from poses import POSES, assert_every_pose
from scene import AMOUNT, OFFSET, SCALE, SEED, SIDE, assert_matches, to_srgb

import texgen

STILL = POSES[0]


def draw(tab, model, folder, poses=(STILL,), webgl=False, controls=None):
    """For each pose: sRGB levels, normals and roughness."""
    texgen.export(replace(model, file_name="`${x}\n*/é\\.pt"), folder / "a.js", "tsl")
    poses = [pose if isinstance(pose, dict) else pose.job() for pose in poses]
    job = {"module": "/a.js", "poses": poses, "webgl": webgl, "side": SIDE, "controls": controls}
    job |= {"scale": SCALE, "offset": OFFSET, "seed": SEED, "amount": AMOUNT}
    floats = tab.run("tsl.js", job, np.float32)
    colours, rest = floats.reshape(-1, 2, SIDE, SIDE, 4).swapaxes(0, 1)[:, :, :: -1 if webgl else 1]
    return to_srgb(colours[..., :3] * 255), rest[..., :3], rest[..., 3:]


def test_the_node_matches_pytorch(tab, bundled, tmp_path):
    assert_matches(draw(tab, bundled, tmp_path)[0][0], STILL.material(bundled).albedo * 255)


@pytest.mark.parametrize("webgl", [False, True])
def test_both_backends_give_every_octave_and_every_output(tab, tmp_path, webgl):
    for model in (with_random_filter(every_kind(3)), material_model(2)):
        colours, normals, roughness = draw(tab, model, tmp_path, webgl=webgl)
        assert_every_pose(model, [STILL], colours, normals)
    # three.js keeps roughness above 0.045.
    assert_matches(roughness[0] * 255, STILL.material(model).roughness.clip(0.045) * 255)


def test_a_blend_takes_its_amount(tab, blend, tmp_path):
    assert_matches(draw(tab, blend, tmp_path)[0][0], STILL.material(blend, mix=AMOUNT).albedo * 255)


@pytest.mark.parametrize("name", ["brick", "pebbles_pbr"])
def test_it_is_right_on_every_kind_of_object(tab, tmp_path, name):
    model = as_trained(name)
    assert_every_pose(model, POSES, *draw(tab, model, tmp_path, POSES)[:2])
