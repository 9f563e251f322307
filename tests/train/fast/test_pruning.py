import torch
from helpers import random_model, random_points

from texgen.samplers.mixer import Layout
from texgen.train.fast.pruning import octave_costs, octave_prices, prune, shorten

TOLERANCE = 0.04


def test_idle_octaves_and_units_go_and_the_texture_stays():
    layout = Layout(("value", "value", "cellular", "value"), (0, 1, 2, 3), 1, (12, 8))
    sampler = random_model(1, layout).sampler
    sampler.hidden[0].weight[:, 8:12] = sampler.skip[:, 8:12] = 0
    sampler.hidden[1].weight[:, [1, 4, 5, 9]] = 0
    smaller = shorten(prune(sampler, TOLERANCE))
    assert smaller.layout.salts == (0, 1, 3)
    assert smaller.layout.widths[0] <= 8

    points = torch.tensor(random_points(20_000))
    before, after = sampler(points, 9).clamp(0, 1), smaller(points, 9).clamp(0, 1)
    assert (after - before).square().mean().sqrt() < 1.1 * TOLERANCE * before.var(0).mean().sqrt()


def test_the_loss_charges_for_each_octave_in_use_by_its_price():
    layout = Layout(("cloud", "cloud", "mosaic", "pile"), (0, 1, 2, 3), 1, (8,))
    sampler = random_model(1, layout).sampler
    sampler.skip.zero_()
    weight = sampler.hidden[0].weight.fill_(0.1).requires_grad_()
    (gradient,) = torch.autograd.grad(octave_costs(sampler, octave_prices(layout, 1)), weight)
    warp, cloud, mosaic, structure = gradient[0, ::4]
    assert warp == structure == 0 < cloud < mosaic
