"""Units wired to draw connected lines, which descent neither finds nor keeps by itself.

Two follow the zeros of an fBm, one the borders of the largest cells. Training decides their
colour and where they fade, so a material without veins loses them.
"""

import torch
from torch import Tensor

from texgen.noise.octave import CHANNELS
from texgen.octaves import KINDS
from texgen.samplers.mixer import NoiseSampler

RIDGE_INTERVAL = 3  # every third unit of the first layer starts as an absolute value
VEINS = 3
CONTRAST = 1.5
GATE_MOBILITY = 0.3
_RIDGES = slice(0, VEINS * RIDGE_INTERVAL, RIDGE_INTERVAL)


@torch.no_grad()
def wire_veins(sampler: NoiseSampler, periods: Tensor, whitened: Tensor) -> None:
    """They take the colour that the exemplar is skewed towards: faint where it has no veins."""
    kinds = [KINDS[kind] for kind in sampler.layout.kinds]
    smooth = torch.tensor([kind.smooth for kind in kinds[: len(periods)]])
    fields = torch.zeros(VEINS, len(kinds), CHANNELS)
    for vein, longest in enumerate(periods[smooth].topk(2).values):
        amplitudes = (periods / longest) ** 0.9 * (periods <= longest) * smooth
        fields[vein, : len(periods), CHANNELS - 1 - vein] = 3 * amplitudes
    if sited := [index for index, kind in enumerate(kinds) if kind.has_sites]:
        fields[2, sited[0], 1] = 1.5

    first, second, *later = sampler.layers
    first.weight[_RIDGES] = fields.flatten(1)
    first.bias[_RIDGES] = torch.tensor([0, 0, 0.5])
    second.weight[:VEINS] *= 0.2
    second.weight[:, _RIDGES] = -4 * torch.eye(len(second.weight), VEINS)
    second.bias[:VEINS], second.slope[:VEINS] = 0.7, 0
    for layer in later:
        layer.weight[:VEINS], layer.bias[:VEINS] = torch.eye(VEINS, layer.weight.shape[1]), 0
    skew = (whitened * whitened.square().sum(0)).mean(1) / 3
    sampler.output[:, :VEINS] = CONTRAST * skew.clamp(-1, 1)[:, None]


def vein_mobility(sampler: NoiseSampler) -> dict[Tensor, Tensor]:
    """The share of each step that these parameters take. Free, the lines break into blotches."""
    first, second = sampler.layers[:2]
    shares: dict[Tensor, Tensor] = {
        parameter: torch.ones_like(parameter)
        for parameter in (*first.parameters(), *second.parameters())
    }
    for parameter in first.parameters():
        shares[parameter][_RIDGES] = 0
    shares[second.weight][:VEINS] = shares[second.bias][:VEINS] = GATE_MOBILITY
    shares[second.weight][:, _RIDGES] = shares[second.slope][:VEINS] = 0
    return shares
