"""Keeps a material's height to a small part of its network.

A bump takes two more heights, and a shader's compiler repeats only what those depend on.
"""

import torch
from torch import Tensor

from texgen.noise.octave import CHANNELS
from texgen.octaves import KINDS
from texgen.samplers.mixer import NoiseSampler

HEIGHT = 4  # among the outputs


def height_masks(sampler: NoiseSampler) -> dict[Tensor, Tensor]:
    """Zeros for the weights that must stay zero. The last units of each layer make the height."""
    # Where an octave shares its hashes between the three heights, each channel costs anew.
    shared = torch.tensor([KINDS[kind].nudges for kind in sampler.layout.kinds])
    inputs = channels = (~shared[:, None] | (torch.arange(CHANNELS) == 0)).flatten()
    masks: dict[Tensor, Tensor] = {}
    for layer in sampler.layers:
        own = torch.arange(len(layer.weight)) >= len(layer.weight) * 0.6
        masks[layer.weight], inputs = (~own[:, None] | inputs).float(), own
    others = torch.arange(len(sampler.bias))[:, None] != HEIGHT
    masks[sampler.output] = (others | inputs).float()
    masks[sampler.skip] = (others | channels).float()
    return masks
