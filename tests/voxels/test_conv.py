"""The convolutional generator: any box is a part of one infinite volume."""

from itertools import product

import numpy as np
import pytest
import torch
from helpers import conv_model, random_conv_layout, random_points
from torch.nn import functional

import texgen
from texgen.voxels.volumes import convolve


@pytest.mark.parametrize("case", range(21))
def test_split_boxes_equal_the_whole(case):
    random, model = np.random.default_rng(case), conv_model(case, random_conv_layout(case))
    size, seed = random.integers(2, 24, 3), int(random.integers(2**32))
    origin = [-size // 2, random.integers(-99, 99, 3), random.integers(-(10**9), 10**9, 3)][
        case % 3
    ]
    whole = model.block(origin, size, seed)
    assert whole.std() > 0.02

    halves = [
        ((0, cut), (cut, side)) for cut, side in zip(random.integers(1, size), size, strict=True)
    ]
    voxels = [[(at, at + 1) for at in random.integers(size)] for _ in range(4)]
    for ranges in (*product(*halves), *voxels):
        first, end = np.array(ranges).T
        expected = whole[tuple(slice(*ends) for ends in ranges[::-1])]
        assert np.abs(model.block(origin + first, end - first, seed) - expected).max() < 1e-5


def test_a_block_has_no_seam_between_its_tiles():
    model = conv_model(0)
    across = model.block((60, 60, 60), (8, 8, 8))
    assert np.abs(model.block((0, 0, 0), (68, 68, 68))[60:, 60:, 60:] - across).max() < 1e-5


def test_seeds_and_places_differ():
    model, size = conv_model(0), (12, 12, 12)
    blocks = [
        model.block(*box)
        for box in (((0, 0, 0), size), ((0, 0, 0), size, 1), ((-4096, 0, 0), size))
    ]
    centred = [(block - block.mean((0, 1, 2))).ravel() for block in blocks]
    assert np.abs(np.corrcoef(centred) - np.eye(3)).max() < 0.2


@pytest.mark.parametrize("count", [1, 30, 20_000])
def test_samples_interpolate_between_voxels(count):
    model, points = conv_model(1), random_points(count) / 4
    block = torch.from_numpy(model.block((-20, -20, -20), (40, 40, 40), 3)).movedim(-1, 0)
    grid = torch.from_numpy(points * 32 / 20).view(1, 1, 1, -1, 3)
    expected = functional.grid_sample(block[None], grid, align_corners=False).view(3, -1).T
    assert np.abs(model.sample(points, 3) - expected.numpy()).max() < 1e-4


def test_far_points_cost_only_their_own_blocks():
    model, hashed = conv_model(0), []
    for branch in model.sampler.branches:
        branch.register_forward_pre_hook(lambda _, noise: hashed.append(noise[0][..., 0].numel()))
    model.sample(random_points(10) * 1000)
    assert sum(hashed) < 10 * 3 * 12**3


def test_no_points_give_no_colours():
    assert conv_model(0).sample(np.empty((0, 3))).shape == (0, 3)


@pytest.mark.parametrize("shape", [(3, 6, 7), (8, 4, 7), (5, 6, 3)])
def test_the_convolution_for_training_is_the_one_for_inference(shape):
    generator = torch.Generator().manual_seed(0)
    volume, weight, bias = (
        torch.randn(size, generator=generator) for size in ((2, *shape, 3), (5, 3, 3, 3, 3), (5,))
    )
    expected = functional.conv3d(volume.movedim(-1, 1), weight, bias).movedim(1, -1)
    for trains in (False, True):
        assert convolve(volume, weight.requires_grad_(trains), bias).allclose(expected, atol=1e-4)


def test_a_point_samplers_block_holds_its_texels():
    model = texgen.load("granite")
    block = model.block((-2, 5, 7), (4, 3, 2), 9)
    assert block.shape == (2, 3, 4, 3)
    assert np.allclose(
        block[1, 2, 0], model.sample(np.array([[-1.5, 7.5, 8.5]]) / 512, 9), atol=1e-5
    )


@pytest.mark.parametrize(
    ("origin", "size", "cause"),
    [
        ((0.5, 0, 0), (1, 1, 1), "integers"),
        ((0, 0), (1, 1, 1), "three"),
        ((0, 0, 0), (1, 0, 1), "size"),
        ((2**31, 0, 0), (1, 1, 1), "origin"),
        ((0, 0, 0), (9999, 9999, 9999), "voxels"),
    ],
)
def test_a_bad_box_is_named(origin, size, cause):
    with pytest.raises(texgen.TexgenError, match=cause):
        conv_model(0).block(origin, size)
