"""Layers for the tests."""

import torch
from helpers import random_model
from PIL import ImageColor

from texgen.models.layering import showing_mask
from texgen.samplers.mixer import Layout


def plain(colour):
    model = random_model(0, Layout(("value",), (0,), 0, (1,)))
    model.sampler.output.zero_()
    model.sampler.skip.zero_()
    model.sampler.bias.copy_(torch.tensor(ImageColor.getrgb(colour)) / 255)
    return model


def shown(model, index, points, normals=None, **options):
    """How much of each point is that layer."""
    return showing_mask(model, index).sample(points, normals=normals, **options)[:, 0] ** 2
