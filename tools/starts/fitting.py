"""Fits the predictor to finished models, and checks it on photos that it did not see."""

from functools import partial
from typing import NamedTuple

import torch
from torch import Generator, Tensor

from texgen.base.networks import seeded
from texgen.train.analysis.spectrum import grain_stretch
from texgen.train.recognition.recogniser import recognise
from texgen.train.structures.geometry import Geometry
from texgen.train.structures.starts import Predictor, octave_rows, tone_signs

STEPS = 400
RATE = 0.01
DECAY = 2.0
FOLDS = 5


class Rows(NamedTuple):
    """One for each octave of a model."""

    source: str
    inputs: Tensor
    outputs: Tensor  # NaN where an octave has no such output


@torch.no_grad()
def rows_of(example):
    source, photo, model = example
    spec = model.geometry.spec
    plain = Geometry(spec, photo.shape[1:], partial(grain_stretch, photo, spec.planes), Generator())
    features = model.features(torch.rand(2**14, 3, generator=Generator()) * 4 - 2, 0)
    tones, signs = tones_of(features, model.outputs(features)), tone_signs(plain)
    level = (tones * (signs == 0)).norm(dim=1).sqrt().where(signs[:, -1] == 0, torch.nan)
    outputs = torch.cat([(tones * signs).where(signs != 0, torch.nan), level[:, None]], 1)
    return Rows(source, octave_rows(plain, photo, recognise(photo)), outputs)


def tones_of(features, colours):
    """By least squares, with the channels and the brightness standardised."""
    rows = torch.cat([features, colours.mean(0, keepdim=True)])
    products = (rows / (rows.std(1, keepdim=True) + 1e-4)).cov()
    among = products[:-1, :-1] + 0.01 * torch.eye(len(features))
    return torch.linalg.solve(among, products[-1, :-1]).view(-1, 4)


def fitted(examples):
    inputs = torch.cat([x.inputs for x in examples])
    outputs = torch.cat([x.outputs for x in examples])
    with seeded(0):
        predictor = Predictor()
        predictor.mean, predictor.spread = inputs.mean(0), inputs.std(0).clamp(min=0.3)
        optimiser = torch.optim.AdamW(predictor.parameters(), weight_decay=DECAY)
        for step in range(STEPS):
            batch = torch.randint(len(inputs), (256,))
            errors = predictor(inputs[batch]) - outputs[batch].nan_to_num()
            optimiser.zero_grad()
            (errors.square() * outputs[batch].isfinite()).mean().backward()
            optimiser.param_groups[0]["lr"] = RATE * (1 - step / STEPS)
            optimiser.step()
    return predictor


def unexplained(examples):
    """Each output's share of its variance. All the variants of a photo are left out together."""
    sources, errors = sorted({x.source for x in examples}), []
    for left_out in (sources[fold::FOLDS] for fold in range(FOLDS)):
        predictor = fitted([x for x in examples if x.source not in left_out])
        errors += [predictor(x.inputs) - x.outputs for x in examples if x.source in left_out]
    outputs = torch.cat([x.outputs for x in examples])
    return torch.cat(errors).square().nansum(0) / (outputs - outputs.nanmean(0)).square().nansum(0)
