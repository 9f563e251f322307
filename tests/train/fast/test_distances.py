import pytest
import torch

from texgen.train.losses.distances import FeatureDistance, moments


@pytest.mark.parametrize("side", [2, 6], ids=["few rows", "many rows"])
def test_the_feature_distance_has_the_value_and_gradient_of_its_definition(side):
    generator = torch.Generator().manual_seed(0)
    mean, second = moments(torch.randn(2, 4, 5, 8, 8, generator=generator).cumsum(2))
    distance = FeatureDistance(mean, second, 0.1)
    distance.running_shift.counted_share = distance.running_moments.counted_share = 1
    layers = torch.randn(2, 2, 5, side, side, generator=generator, requires_grad=True)

    own_mean, own_second = moments(layers)
    error = own_second - own_mean.mT @ own_mean - second + mean.mT @ mean
    weighted = (distance.basis.mT @ error @ distance.basis).square() * distance.weights
    squared = (own_mean - mean).square().sum((1, 2)) + weighted.sum((1, 2))
    plain, ours = (squared / distance.total.flatten() + 1e-4).sqrt(), distance(layers)
    assert torch.allclose(ours, plain)
    gradients = (torch.autograd.grad(x @ torch.tensor([1.0, 3]), layers)[0] for x in (ours, plain))
    assert torch.allclose(*gradients, atol=1e-6)
