from functools import partial
from itertools import product

import pytest
import torch

from texgen.octaves import KINDS

KERNEL = torch.randn(4, 27, 2, generator=torch.Generator().manual_seed(0)) / 8
BOND = torch.tensor([0.5, 0.3])


def noise(kind, q):
    own = KINDS[kind].starting_weights(len(q)) | {"bond": BOND, "kernel": KERNEL[:, : 3 ** len(q)]}
    return KINDS[kind].noise(q, 7, own)


OCTAVES = {kind: partial(noise, kind) for kind in KINDS if kind != "nearest"} | {
    "conv": lambda q: noise("conv", q + 0.5),
    "tile": lambda q: noise("tile", q)[1:],  # joints along a row jump
    # Enlarged, so that their edges are no steeper than the other kinds'.
    "veins": lambda q: noise("veins", q.double() / 16).float(),
    "pile": lambda q: noise("pile", q / 4),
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


def test_gaussian_lattice_values_are_nearly_standard_normal():
    cells = torch.cartesian_prod(*[torch.arange(-25.0, 25)] * 3).T
    values = noise("gaussian", cells)[0]
    for level in torch.linspace(-3, 3, 13):
        assert abs((values < level).float().mean() - torch.special.ndtr(level)) < 0.012
    assert abs(values.std() - 1) < 0.01


@pytest.mark.parametrize("kind", ["lerp", "gaussian"])
def test_interpolation_is_trilinear(kind):
    q = random_coordinates(3, 500)
    expected = 0
    for corner in product((0.0, 1.0), repeat=3):
        at = q.floor() + torch.tensor(corner)[:, None]
        expected = expected + OCTAVES[kind](at) * (1 - (q - at).abs()).prod(0)
    assert torch.allclose(OCTAVES[kind](q), expected, atol=1e-4)


def test_a_conv_octave_convolves_value_noise_at_taps_half_a_cell_apart():
    q, expected = random_coordinates(3, 500), 0
    for tap, step in enumerate(product((-0.5, 0, 0.5), repeat=3)):
        inputs = noise("value", q + torch.tensor(step[::-1])[:, None])[:2]
        expected = expected + KERNEL[:, tap] @ inputs
    assert torch.allclose(noise("conv", q), expected, atol=1e-4)


def test_nearest_noise_holds_its_corner_over_the_cell():
    q = random_coordinates(3, 500)
    assert torch.allclose(noise("nearest", q), noise("lerp", q.floor()), atol=1e-6)
