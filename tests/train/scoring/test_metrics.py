import pytest
import torch
from helpers import GRAVEL

from texgen.train.backbones.resnet import RESNET50, load_trunk
from texgen.train.photos.exemplar import read_exemplar
from texgen.train.scoring import metrics
from texgen.train.scoring.frechet import FrechetDistance


@pytest.fixture
def gravel():
    return read_exemplar(GRAVEL)[:, :192]


@pytest.fixture
def generator():
    return torch.Generator().manual_seed(0)


def test_frechet_ranks_another_crop_above_classical_noise(gravel, generator):
    left, right = gravel.chunk(2, dim=2)
    distance = FrechetDistance(load_trunk(RESNET50), left).each
    classical = distance(metrics.classical_noise(left, generator)[None])
    assert abs(distance(left[None])) < 1e-4 * classical
    assert 0 < distance(right[None]) < classical / 2


def test_classical_noise_keeps_colours_and_spectrum(gravel, generator):
    noise = metrics.classical_noise(gravel, generator)
    assert torch.equal(noise.flatten(1).sort().values, gravel.flatten(1).sort().values)
    assert metrics.spectrum_error_db(noise[None], gravel) < 2


def test_errors_have_their_stated_units(gravel, generator):
    assert metrics.spectrum_error_db(gravel[None] * 2, gravel) == pytest.approx(6.02, abs=0.01)
    # A shift projects onto a random direction with half its length, on average.
    shifted = gravel + torch.tensor([20 / 255, 0, 0])[:, None, None]
    assert metrics.colour_error(shifted[None], gravel, generator) == pytest.approx(10, abs=2)
    assert metrics.diversity(gravel.expand(4, -1, -1, -1)) == 0
    assert metrics.diversity(torch.rand(4, 3, 64, 64, generator=generator)) == pytest.approx(
        1, abs=0.03
    )
