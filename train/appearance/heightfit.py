"""Teaches a network of colours the height that its own slices suggest, by least squares."""

from dataclasses import replace

import torch
from torch import Tensor

from texgen.appearance.heights import HeightLayer
from texgen.appearance.traits import Traits
from texgen.models.model import Model
from texgen.noise.octave import CHANNELS
from texgen.octaves import KINDS
from texgen.samplers.mixer import NoiseSampler
from texgen.train.appearance.priors import Prior
from texgen.train.appearance.relief import (
    HEIGHT_SPREAD,
    HOLLOW_ROUGHNESS,
    estimated,
    roughness_at,
    slopes,
)
from texgen.train.appearance.scatter import lost_slope

SIDE, MARGIN = 160, 8  # of the slice, whose borders are left out since it does not tile
# A bump takes two more heights, so a height reads as few octaves as will do.
LEAST_OCTAVES, MOST_OCTAVES = 2, 4
GOOD_ENOUGH = 0.3  # of the slopes' variance that the whole network explains
RIDGE = 1e-3
WIDTHS = (2.0, 6.0, 20.0, 120.0)  # of the pixels for which roughness makes up, in texels


@torch.no_grad()
def fitted_heights(model: Model, prior: Prior) -> HeightLayer | None:
    """A run that has diverged gets none."""
    sampler = model.sampler
    assert isinstance(sampler, NoiseSampler)
    ticks = torch.arange(SIDE) / model.texels
    down, right = torch.meshgrid(ticks, ticks, indexing="ij")
    points = torch.stack([right, -down, 0 * down], 2).view(-1, 3)[:, : model.dims]
    units = features = sampler.features(points, 0)
    for hidden in sampler.layers:
        units = hidden(units)
    inputs = torch.cat([features, units]).view(-1, SIDE, SIDE)
    colours = sampler.colour(features)
    if not (inputs.square().sum() + colours.sum()).isfinite():
        return None
    guess = estimated(colours.clamp(0, 1).view(3, SIDE, SIDE), prior)
    wanted, kinds = _inner_slopes(guess.height[None])[0] * guess.relief, sampler.layout.kinds
    given = _inner_slopes(inputs)
    if "pile" in kinds:  # its first channel says how far within a stone the point lies
        weights = torch.eye(len(inputs))[CHANNELS * kinds.index("pile")]
    else:
        weights = _regression(given, wanted, kinds)

    field = weights @ inputs.flatten(1)
    weights *= HEIGHT_SPREAD / field.std().clamp(min=1e-4)
    weights = weights.round(decimals=4)
    bias = 0.5 - (weights @ inputs.flatten(1)).mean()
    relief = float(wanted.norm() / (weights @ given).norm().clamp(min=1e-2)) / model.texels
    rows = torch.stack([(-HOLLOW_ROUGHNESS * weights).round(decimals=4), weights])
    parts = {"skip": rows[:, : len(features)].clone(), "output": rows[:, len(features) :].clone()}
    parts["bias"] = torch.stack([roughness_at(bias, prior), bias]).round(decimals=4)
    layer = HeightLayer(parts | {"lost_slope": torch.zeros(4)}, float(f"{relief:.3g}"))
    lost = lost_slope(replace(model, traits=Traits(heights=layer)), WIDTHS)
    return replace(layer, weights=parts | {"lost_slope": lost})


def _inner_slopes(images: Tensor) -> Tensor:
    return slopes(images)[..., MARGIN:-MARGIN, MARGIN:-MARGIN].transpose(0, 1).flatten(1)


def _regression(given: Tensor, wanted: Tensor, kinds: tuple[str, ...]) -> Tensor:
    """On the most useful octaves for their price, or on the network's units if those fall short."""
    gram, moments = (given @ given.T).double(), (given @ wanted).double()
    gram += (RIDGE * gram.diag() + 1e-6).diag()

    def solved(rows: list[int]) -> Tensor:
        weights = torch.zeros_like(moments)
        weights[rows] = torch.linalg.solve(gram[rows][:, rows], moments[rows])
        return weights

    def explained(rows: list[int]) -> float:
        return float(solved(rows) @ moments)

    octaves = [[*range(CHANNELS * n, CHANNELS * (n + 1))] for n in range(len(kinds))]
    chosen: list[int] = []
    every = [*range(len(given))]
    enough = GOOD_ENOUGH * explained(every)
    for count in range(1, min(MOST_OCTAVES, len(kinds)) + 1):
        left = [
            (x, KINDS[k].price) for x, k in zip(octaves, kinds, strict=True) if x[0] not in chosen
        ]
        gains = [(explained(chosen + x) - explained(chosen)) / price**0.5 for x, price in left]
        chosen += left[gains.index(max(gains))][0]
        if explained(chosen) >= enough and count >= min(LEAST_OCTAVES, len(kinds)):
            return solved(chosen).float()
    return solved(every).float()
