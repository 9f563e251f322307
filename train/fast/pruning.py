"""Makes a trained sampler cheaper to run and shorter to write, within a small change of colour."""

from collections.abc import Iterator
from dataclasses import replace

import torch
from torch import Tensor

from texgen.noise.octave import CHANNELS
from texgen.octaves import KINDS
from texgen.samplers.mixer import Layout, NoiseSampler

POINTS = 16384
UNIT_PRICE = 8  # in instructions, with its part of the filter
OCTAVE_WEIGHT = 2e-5  # in the loss, for each instruction
NETWORK_DECIMALS = 2
COLOUR_DECIMALS = 3  # about 0.2 of a level in all
OTHER_DECIMALS = 4


def octave_prices(layout: Layout, structure_count: int) -> Tensor:
    """Nothing for the warps and the last `structure_count` octaves, which stay in any case."""
    prices = torch.tensor([float(KINDS[kind].price) for kind in layout.kinds])
    prices[: layout.warp_count] = prices[len(prices) - structure_count :] = 0
    return prices


def octave_costs(sampler: NoiseSampler, prices: Tensor) -> Tensor:
    """A penalty for each octave that the network reads, which leaves the idle ones to `prune`."""
    weights = torch.cat([sampler.layers[0].weight, sampler.skip])
    uses = (weights.square().sum(0).view(-1, CHANNELS).sum(1) + 1e-6).sqrt()
    return OCTAVE_WEIGHT * (prices * uses / (uses + 1)).sum()


@torch.no_grad()
def prune(sampler: NoiseSampler, tolerance: float) -> NoiseSampler:
    """Greedily drop the octave, or the four units, that the colour misses least."""
    generator = torch.Generator().manual_seed(0)
    points = torch.rand(POINTS, sampler.layout.dims, generator=generator) * 16
    features = sampler.features(points, 0)
    colours = sampler.colour(features).clamp(0, 1)
    limit = tolerance**2 * float(colours.var(1).mean())
    while True:
        trials = [
            (float((smaller.colour(kept).clamp(0, 1) - colours).square().mean()), smaller, kept)
            for smaller, kept in _smaller(sampler, features)
            if _cost(smaller) < _cost(sampler)  # an estimate of lost units can fill in zeros
        ]
        best = min(trials, key=lambda trial: trial[0], default=None)
        if best is None or best[0] > limit:
            return sampler
        _, sampler, features = best


@torch.no_grad()
def shorten(sampler: NoiseSampler) -> NoiseSampler:
    """Round the network's weights, so that the shader's short literals are exact."""
    weights = sampler.state_dict()
    for name, value in weights.items():
        if name.startswith("hidden"):
            weights[name] = value.round(decimals=NETWORK_DECIMALS)
        elif name in ("output", "skip"):
            weights[name] = value.round(decimals=COLOUR_DECIMALS)
        elif name not in ("transform", "warp", "bond"):
            weights[name] = value.round(decimals=OTHER_DECIMALS)
    return NoiseSampler.of(sampler.layout, weights)


def _cost(sampler: NoiseSampler) -> int:
    octaves = sum(KINDS[kind].price for kind in sampler.layout.kinds)
    return sampler.freeze().multiply_adds + UNIT_PRICE * sum(sampler.layout.widths) + octaves


def _smaller(sampler: NoiseSampler, features: Tensor) -> Iterator[tuple[NoiseSampler, Tensor]]:
    layout = sampler.layout
    for octave in range(layout.warp_count, len(layout.kinds) * (len(layout.kinds) > 1)):
        yield _without_octave(sampler, features, octave)
    units = features
    for depth, layer in enumerate(sampler.hidden):
        units = layer(units)
        if len(units) > CHANNELS and not sampler.relief:  # it would spread the height over all
            yield _without_units(sampler, units, depth), features


def _without_octave(
    sampler: NoiseSampler, features: Tensor, octave: int
) -> tuple[NoiseSampler, Tensor]:
    layout, weights = sampler.layout, sampler.state_dict()
    kept = torch.arange(len(features)) // CHANNELS != octave
    for matrix, bias in (("hidden.0.weight", "hidden.0.bias"), ("skip", "bias")):
        weights[bias] = weights[bias] + weights[matrix][:, ~kept] @ features[~kept].mean(1)
        weights[matrix] = weights[matrix][:, kept]
    others = kept[::CHANNELS]
    for name in ("transform", "offset", "warp", *layout.own_weights()):
        weights[name] = weights[name][others[-len(weights[name]) :]]
    kinds = layout.kinds[:octave] + layout.kinds[octave + 1 :]
    salts = layout.salts[:octave] + layout.salts[octave + 1 :]
    smaller = replace(layout, kinds=kinds, salts=salts)
    for name in layout.own_weights().keys() - smaller.own_weights():
        del weights[name]
    return NoiseSampler.of(smaller, weights), features[kept]


def _without_units(sampler: NoiseSampler, units: Tensor, depth: int) -> NoiseSampler:
    """The next layer gets its least-squares estimate of the dropped units from the others."""
    layout, weights = sampler.layout, sampler.state_dict()
    last = depth + 1 == len(layout.widths)
    matrix, bias = (
        ("output", "bias") if last else (f"hidden.{depth + 1}.{n}" for n in ("weight", "bias"))
    )
    covariance = units.double().cov() + 1e-6 * torch.eye(len(units))
    unexplained = 1 / covariance.inverse().diagonal()
    order = (unexplained * weights[matrix].square().sum(0)).argsort()
    dropped, kept = order[:CHANNELS], order[CHANNELS:].sort().values

    estimate = torch.linalg.solve(covariance[kept][:, kept], covariance[kept][:, dropped]).T.float()
    mean, outgoing = units.mean(1), weights[matrix][:, dropped]
    weights[bias] = weights[bias] + outgoing @ (mean[dropped] - estimate @ mean[kept])
    weights[matrix] = weights[matrix][:, kept] + outgoing @ estimate
    for name in ("weight", "bias", "slope"):
        weights[f"hidden.{depth}.{name}"] = weights[f"hidden.{depth}.{name}"][kept]
    widths = (*layout.widths[:depth], len(kept), *layout.widths[depth + 1 :])
    return NoiseSampler.of(replace(layout, widths=widths), weights)
