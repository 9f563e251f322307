import numpy as np
import pytest
import torch
from helpers import every_kind, random_points, succeed

from texgen import TexgenError


def test_sample_returns_what_it_was_given():
    model, points = every_kind(3), random_points(100)
    colours = model.sample(points)
    assert colours.shape == (100, 3)
    assert 0 <= colours.min() < colours.max() <= 1
    assert np.array_equal(model.sample(torch.tensor(points)).numpy(), colours)
    assert np.array_equal(model.sample(points.tolist()), colours)
    assert model.sample(np.empty((0, 3))).shape == (0, 3)


def test_seeds_give_unrelated_textures():
    model, points = every_kind(3), random_points(5000)
    assert np.abs(model.sample(points, 1) - model.sample(points, 2)).mean() > 0.02


def test_a_point_does_not_depend_on_its_batch():
    model, points = every_kind(3), random_points(40_000)
    assert np.allclose(model.sample(points)[-50:], model.sample(points[-50:]), atol=1e-4)


def test_slice_has_x_to_the_right_and_y_up():
    model = every_kind(3)
    corners = np.array([[0.5, 7.5, 0], [7.5, 0.5, 0]]) / model.texels
    assert np.allclose(model.slice(8)[[0, 7], [0, 7]], model.sample(corners), atol=1e-5)


@pytest.mark.parametrize(
    ("points", "seed", "cause"),
    [
        (np.zeros((4, 2)), 0, "shape"),
        (np.zeros(3), 0, "shape"),
        ([[0, 0, np.nan]], 0, "NaN"),
        ([[0, 0, 0]], -1, "seed"),
        ([[0, 0, 0]], 2**32, "seed"),
    ],
)
def test_bad_arguments_are_named(points, seed, cause):
    with pytest.raises(TexgenError, match=cause):
        every_kind(3).sample(points, seed)


@pytest.mark.slow
@pytest.mark.linux
def test_memory_grows_only_by_the_result(model_file):
    script = """
import resource, sys, numpy, texgen
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
model, points = texgen.load(sys.argv[1]), numpy.ones((3_000_000, 3), "f4")
model.sample(points[:100_000])
before = peak()
print(model.sample(points).nbytes, peak() - before)
"""
    result, growth = map(int, succeed("python", "-c", script, model_file).stdout.split())
    assert growth < 2 * result
