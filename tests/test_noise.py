import pytest
import torch

from texgen import noise

OCTAVES = {
    "value": lambda q: noise.value(q, 7),
    "cellular": lambda q: noise.cellular(q, 7),
    "wave": noise.wave,
    "tile": lambda q: noise.tile(q, 7, torch.tensor([0.5, 0.3]))[1:],  # joints along a row jump
}


def random_coordinates(dims, count=100_000):
    return torch.rand(dims, count, generator=torch.Generator().manual_seed(0)) * 40 - 20


@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize("kind", OCTAVES)
def test_no_seam_at_lattice_planes(kind, dims):
    for axis in range(dims):
        q, step = random_coordinates(dims), torch.eye(dims)[axis, :, None] * 1e-4
        q[axis] = q[axis].round()
        assert (OCTAVES[kind](q + step) - OCTAVES[kind](q - step)).abs().max() < 0.03


@pytest.mark.parametrize("kind", OCTAVES)
def test_gradient_matches_finite_differences(kind):
    q = random_coordinates(3, 2000).div(10).requires_grad_()
    OCTAVES[kind](q).sum().backward()
    for axis, step in enumerate(torch.eye(3)[:, :, None] * 1e-3):
        slope = (OCTAVES[kind](q + step) - OCTAVES[kind](q - step)).sum(0) / 2e-3
        assert (slope - q.grad[axis]).abs().quantile(0.9) < 0.02
