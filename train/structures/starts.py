"""Predicts the tones that training would give the octaves. `tools/starts/` learns that.

One small network serves every structure and preset, since it reads one octave at a time. How
training moves the octaves' sizes and warps proved no more predictable than not moving them.
"""

from typing import Self

import torch
from safetensors.torch import load_file
from torch import Tensor, nn
from torch.nn import functional

from texgen.base.files import asset_path
from texgen.base.networks import assembled
from texgen.noise.octave import CHANNELS
from texgen.octaves import KINDS
from texgen.options.choices import split_structure
from texgen.train.analysis.spectrum import frequencies, power_spectrum
from texgen.train.recognition.materials import MATERIALS, Recognition
from texgen.train.structures.geometry import Geometry

FILE = asset_path("training/starts.safetensors")
KNOWN_KINDS = ("cloud", "fleck", "mosaic", "rings", "bands", "veins", "pile", "knots")
STRUCTURES = ("noise", "wood", "bands", "veins", "pebbles", "chips", "cells", "scales")
BANDS = (0.4, 0.8, 1.6, 3.2, 6.4)  # of the photo, in the octave's periods
QUANTILES = (0.01, 0.1, 0.5, 0.9, 0.99)
INPUTS = len(KNOWN_KINDS) + len(STRUCTURES) + len(MATERIALS) + 2 * len(BANDS) + len(QUANTILES) + 12
# The tone of each channel whose sign matters, and the root of the others' joint amplitude.
OUTPUTS = CHANNELS + 1
WIDTH = 64
FARTHEST = 3.0  # in spreads: a stranger input counts as the strangest that was learned


class Predictor(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.mean, self.spread = nn.Buffer(torch.zeros(INPUTS)), nn.Buffer(torch.ones(INPUTS))
        self.hidden, self.output = nn.Linear(INPUTS, WIDTH), nn.Linear(WIDTH, OUTPUTS)

    @classmethod
    def bundled(cls) -> Self:
        return assembled(cls, load_file(FILE))

    def forward(self, rows: Tensor) -> Tensor:
        standard = ((rows - self.mean) / self.spread).clamp(-FARTHEST, FARTHEST)
        return self.output(functional.silu(self.hidden(standard)))


@torch.no_grad()
def predicted_tones(geometry: Geometry, photo: Tensor, seen: Recognition) -> Tensor:
    """(octaves, 4): what each channel adds to the brightness, with both standardised."""
    outputs, signs = Predictor.bundled()(octave_rows(geometry, photo, seen)), tone_signs(geometry)
    tones = outputs[:, :CHANNELS] * signs
    tones[:, -1] += outputs[:, -1].relu().square() * (signs[:, -1] == 0)
    return tones


def tone_signs(geometry: Geometry) -> Tensor:
    """(octaves, 4): the sign that each channel starts with, or 0 if either would do as well."""
    spec = geometry.spec
    signed = torch.arange(CHANNELS) < torch.tensor([[KINDS[x].lopsided] for x in geometry.kinds])
    signed[len(signed) - spec.structure_count :] = True
    return torch.where(spec.tones < 0, -1.0, 1.0) * signed


@torch.no_grad()
def octave_rows(geometry: Geometry, photo: Tensor, seen: Recognition) -> Tensor:
    """(octaves, INPUTS), from an untrained geometry."""
    spec, grey = geometry.spec, photo[:3].mean(0)
    contrast = grey.std() + 1e-3
    grey = (grey - grey.mean()) / contrast
    tones = grey.flatten()[::7].quantile(torch.tensor(QUANTILES)).asinh()
    shared = [float(name == split_structure(spec.name)[0]) for name in STRUCTURES]
    shared += [seen.materials[name] ** 0.5 for name in MATERIALS]
    shared += [*tones.tolist(), float(contrast.log()), spec.planes.directed, spec.correlation]
    starts, rows = spec.warps + spec.octaves, []
    for index, start in enumerate(starts):
        own = [float(kind == start.kind) for kind in KNOWN_KINDS]
        own += [index < len(spec.warps), index >= len(starts) - spec.structure_count, start.follows]
        rows.append([*shared, *own, *start.tone])
    sizes = geometry.periods.log()[:, None], geometry.log_stretch[:, None]
    return torch.cat([torch.tensor(rows), *sizes, _bands(grey, geometry.periods)], 1)


def _bands(grey: Tensor, periods: Tensor) -> Tensor:
    """(octaves, 2 * BANDS): the photo's amplitude about each period, and its logarithm."""
    radius = torch.hypot(*frequencies(*grey.shape)).clamp(min=1 / max(grey.shape))
    rings = (-4 * radius.log2()).round().long().flatten()
    power = torch.bincount(rings, power_spectrum(grey).flatten()) / grey.numel()
    centres = (periods[:, None] * torch.tensor(BANDS)).log2()
    weights = torch.exp(-2 * (centres[..., None] - torch.arange(len(power)) / 4) ** 2)
    amplitudes = (weights @ power + 1e-4).sqrt()
    return torch.cat([amplitudes, amplitudes.log()], 1)
