"""Grain and regular patterns, on photos drawn here so that the answer is known."""

import numpy as np
import pytest
import torch
from helpers import GRAVEL

from texgen.models.planes import Planes
from texgen.train import train
from texgen.train.analysis.lattice import find_lattice
from texgen.train.analysis.slicing import random_frames
from texgen.train.analysis.spectrum import find_grain, frequencies
from texgen.train.photos.exemplar import as_image, read_exemplar


def streaks(degrees):
    fx, fy = frequencies(256, 256)
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    response = torch.exp(-((60 * (fx * cos + fy * sin)) ** 2) - (6 * (fy * cos - fx * sin)) ** 2)
    white = torch.randn(256, 256, generator=torch.Generator().manual_seed(0))
    return (0.5 + torch.fft.ifft2(torch.fft.fft2(white) * response).real).expand(3, -1, -1)


def bricks():
    """Courses 20 texels high, of bricks 48 long, each in its own shade."""
    random = np.random.default_rng(0)
    y, x = np.mgrid[:256, :256]
    x = x + y // 20 * 24
    shade = random.uniform(0.7, 1, (16, 16))[y // 20, x // 48]
    joint = (y % 20 < 3) | (x % 48 < 3)
    image = np.where(joint, 0.85, shade * np.array([0.6, 0.25, 0.15])[:, None, None])
    return torch.tensor(image + random.normal(0, 0.02, image.shape)).float()


@pytest.mark.parametrize("degrees", [0, 30, 90, 135])
def test_grain_is_found_and_slices_contain_it(degrees):
    planes = find_grain(streaks(degrees))
    assert planes.family == "grain"
    assert planes.grain_degrees == pytest.approx(degrees, abs=4)
    assert find_lattice(streaks(degrees)) is None

    frames = random_frames(planes, 3, 50, torch.Generator().manual_seed(0))
    grain = torch.tensor([np.cos(planes.grain_radians), np.sin(planes.grain_radians), 0]).float()
    assert torch.allclose(frames @ grain, grain[:2], atol=1e-4)
    assert frames[:, :, 2].abs().max() > 0.5


def test_gravel_has_neither_grain_nor_lattice():
    gravel = read_exemplar(GRAVEL)
    assert find_grain(gravel) == Planes()
    assert find_lattice(gravel) is None


@pytest.mark.slow
@pytest.mark.parametrize("dims", [2, 3])
def test_bricks_come_out_regular_but_varied(tmp_path, dims):
    as_image(bricks()).save(tmp_path / "bricks.png")
    model = train(tmp_path / "bricks.png", tmp_path / "bricks.pt", steps=60, dims=dims)
    found = find_lattice(torch.tensor(model.slice(256)).permute(2, 0, 1))
    assert (1 / found.basis.diagonal()).tolist() == pytest.approx([48, 20], rel=0.03)
    assert abs(found.stagger) == pytest.approx(0.5, abs=0.05)
    assert np.abs(model.slice(64, 0) - model.slice(64, 1)).mean() > 0.01
