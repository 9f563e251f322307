"""The node group shows another piece of the material, so it is held to statistics."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import torch
from blender import BLENDER_POSES, render
from helpers import as_trained, every_kind, random_model
from poses import Z_UP
from scene import SIDE, assert_matches, to_srgb

import texgen
from texgen.samplers.mixer import Layout
from texgen.train.backbones.resnet import RESNET18, load_trunk
from texgen.train.scoring.frechet import FrechetDistance

STILL = BLENDER_POSES[0]
SCALE = 0.25  # a pixel for each texel
SEEDS = range(1, 17)
PIECES = [STILL.job(Z_UP) | {"seed": seed} for seed in SEEDS]


def pieces(model, first_seed, scale=SCALE):
    """From PyTorch: sRGB and the normal in the square's space, each (seeds, SIDE, SIDE, 3)."""
    normals = [STILL.normal] * SIDE**2
    made = [model.material(STILL.points(scale), normals, first_seed + seed) for seed in SEEDS]
    parts = [(one.albedo, one.normal @ STILL.matrix.T) for one in made]
    return np.reshape(parts, (-1, 2, SIDE, SIDE, 3)).swapaxes(0, 1)


def assert_scores_as_other_seeds_do(model, linear, scale=SCALE):
    def as_photo(pictures):
        return torch.tensor(np.hstack(pictures)).permute(2, 0, 1).float()

    photo, *others = (as_photo(pieces(model, 100 * batch, scale)[0]) for batch in range(4))
    distance = FrechetDistance(load_trunk(RESNET18), photo).pooled
    ours, theirs = (
        distance(as_photo(to_srgb(linear * 255) / 255)[None]),
        [distance(x[None]) for x in others],
    )
    assert ours < 1.15 * max(theirs), (ours, theirs)


@pytest.mark.parametrize(
    ("name", "engine"),
    [("granite", "CYCLES"), *product(["redwood", "pebbles_pbr", "brick"], ["EEVEE", "CYCLES"])],
)
def test_the_material_scores_as_pytorch_and_sticks_to_every_object(tmp_path, name, engine):
    bundled = (texgen.load if (name, engine) == ("redwood", "CYCLES") else as_trained)(name)
    (script,) = texgen.export(
        replace(bundled, file_name="'\"\\\n🪨.pt"), tmp_path / "a.py", "blender"
    )
    # Each pose's twin has the same rest pose, stored in a mesh that does not move.
    poses = [pose.job(Z_UP) for pose in BLENDER_POSES]
    twins = [job | {"kind": "batched", "pinned": True} for job in poses]
    poses = [job | {"pinned": job["kind"] in ("batched", "skinned", "morphed")} for job in poses]
    shown = ("Base Color", "Normal")[: 1 if bundled.relief is None else 2]
    colours, *bumps = render(script, engine, poses + twins + PIECES, shown, Scale=SCALE)
    count = len(poses)
    assert_scores_as_other_seeds_do(bundled, colours[2 * count :])
    for pose, twin in zip(colours[:count], colours[count:], strict=False):
        assert_matches(to_srgb(pose * 255), to_srgb(twin * 255), levels=2)
    for normals in bumps:
        for pose, twin in zip(normals[:count], normals[count:], strict=False):
            assert np.corrcoef(pose[..., :2].ravel(), twin[..., :2].ravel())[0, 1] > 0.98
        ours, theirs = normals[2 * count :], pieces(bundled, 0)
        assert ours[..., :2].std() == pytest.approx(theirs[1][..., :2].std(), rel=0.15)
        assert leaning(colours[2 * count :], ours) == pytest.approx(leaning(*theirs), abs=0.1)


def leaning(colours, normals):
    """How the bumps lean against the slope of the brightness."""
    return np.corrcoef(np.gradient(colours.mean(-1), axis=2).ravel(), normals[..., 0].ravel())[0, 1]


def test_every_octave_has_its_distribution(tmp_path):
    (script,) = texgen.export(every_kind(3), tmp_path / "a.py", "blender")
    assert_scores_as_other_seeds_do(
        every_kind(3), render(script, "CYCLES", PIECES, Scale=1.0)[0], 1
    )


def test_a_selected_solid_sticks_to_bones_and_shape_keys_without_the_recipe(tmp_path):
    (script,) = texgen.export(texgen.load("redwood"), tmp_path / "a.py", "blender")
    poses = [pose.job(Z_UP) for pose in BLENDER_POSES if pose.kind in ("skinned", "morphed")]
    colours = render(script, "CYCLES", poses + [job | {"kind": "still"} for job in poses])[0]
    assert_matches(*np.split(to_srgb(colours * 255), 2))


def test_cycles_takes_osl_where_the_nodes_would_overflow_its_stack(tmp_path):
    model = random_model(0, Layout(("cloud",), (0,), 0, (256, 4), 3))
    (script,) = texgen.export(model, tmp_path / "a.py", "blender")
    colours = to_srgb(render(script, "CYCLES", [STILL])[0, 0] * 255)
    assert_matches(colours, STILL.material(model, False).albedo * 255)
