import pytest
import torch

from texgen.train.losses.distances import FeatureDistance, moments


@pytest.mark.parametrize("side", [2, 6], ids=["few rows", "many rows"])
def test_the_feature_distance_has_the_value_and_gradient_of_its_definition(side):
    generator = torch.Generator().manual_seed(0)
    mean, second = moments(torch.randn(4, 5, 8, 8, generator=generator).cumsum(1))
    distance = FeatureDistance(mean, second, 0.1)
    distance.running_shift.counted_share = distance.running_moments.counted_share = 1
    features = torch.randn(2, 5, side, side, generator=generator, requires_grad=True)

    own_mean, own_second = moments(features)
    error = own_second - own_mean.outer(own_mean) - second + mean.outer(mean)
    weighted = (distance.basis.T @ error @ distance.basis).square() * distance.weights
    plain = (((own_mean - mean).square().sum() + weighted.sum()) / distance.total + 1e-4).sqrt()
    ours = distance(features)
    assert torch.isclose(ours, plain)
    assert torch.allclose(*(torch.autograd.grad(x, features)[0] for x in (ours, plain)), atol=1e-6)
