"""Gives a trained model its traits."""

from dataclasses import replace

import numpy as np

from texgen.appearance.traits import Traits
from texgen.models.model import Model
from texgen.samplers.mixer import NoiseSampler
from texgen.train.appearance.detailfit import Original, fitted_detail
from texgen.train.appearance.heightfit import fitted_heights
from texgen.train.appearance.priors import Prior


def fitted_traits(prior: Prior, original: Original, model: Model) -> Traits:
    lacks_height = isinstance(model.sampler, NoiseSampler) and model.sampler.relief is None
    return Traits(
        finish=prior.finish,
        has_fibres=prior.has_fibres,
        is_translucent=prior.is_translucent and model.dims == 3,
        occlusion=prior.occlusion,
        heights=fitted_heights(model, prior) if lacks_height else None,
        detail=fitted_detail(original, model.planes, prior),
    )


def inherited_traits(teacher: Model, student: Model) -> Traits:
    """A height belongs to one network, so the student gets its own, as steep and as rough."""
    if not teacher.traits.heights:
        return teacher.traits
    traits = replace(teacher.traits, swatches=teacher.shaping.swatches)
    points = np.random.default_rng(0).uniform(-4, 4, (4096, 3))
    raw = teacher.shaped(finish="raw").material(points, 0 * points + (0, 0, 1))
    steepness = float(np.sqrt((raw.normal[:, 2] ** -2 - 1).clip(0, 1).mean()))
    prior = Prior(traits.finish, steepness, float(raw.roughness.mean()))
    return replace(traits, heights=fitted_heights(student, prior))
