"""Where a texture's style comes from: its own parameters, or a space's encoder.

A style is the part of a sampler's weights that differs between the textures of a space. Each
module maps whitened patches (S, B, 3, H, W) to one, with `change` standing for the transforms.
"""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

from texgen.train.designs import Design
from texgen.train.layers import Pyramid, Scaled, activate

Style = dict[str, Tensor]
# A new space's textures start close to one another.
HEAD_GAIN = 0.25
LEAST_SPREAD = 0.05
LEAST_ENERGY = 1e-3


class OwnStyle(nn.Module):
    """One texture's style, optimised directly but for the entries named in `fixed`."""

    def __init__(self, start: Style, fixed: tuple[str, ...]) -> None:
        super().__init__()
        for name, value in start.items():
            parameter = nn.Parameter(value.detach().clone(), requires_grad=name not in fixed)
            self.register_parameter(name.replace(".", "_"), parameter)

    @classmethod
    def untrained(cls, design: Design, dims: int) -> "OwnStyle":
        start = {
            "change": torch.zeros(design.octaves, dims, dims),
            "constant": torch.ones(design.constant),
        }
        return cls(start, () if design.learns_transforms else ("change",))

    @classmethod
    def adaptable(cls, style: Style, widths: tuple[int, ...]) -> "OwnStyle":
        """Henzler's styles have no scales and biases, so there they start as the identity."""
        neutral = {f"gain.{depth}": torch.ones(width) for depth, width in enumerate(widths)}
        neutral |= {f"shift.{depth}": torch.zeros(width) for depth, width in enumerate(widths)}
        return cls(neutral | style, ("constant",))

    def forward(self, patches: Tensor | None = None) -> Style:
        return {name.replace("_", "."): value for name, value in self.named_parameters()}


class Encoder(nn.Module):
    """Patches to a code (B, code), through each feature's mean and energy at every stride."""

    def __init__(self, design: Design) -> None:
        super().__init__()
        self.pyramid = Pyramid(design.encoder, design.equalised)
        inputs = 2 * sum(design.encoder) * len(design.strides)
        self.centre, self.spread = nn.Buffer(torch.zeros(inputs)), nn.Buffer(torch.ones(inputs))
        self.output = Scaled(design.code, inputs, gain=1, equalised=design.equalised)

    def forward(self, patches: Tensor) -> Tensor:
        return self.output((self._statistics(patches) - self.centre) / self.spread)

    @torch.no_grad()
    def calibrate(self, samples: Iterable[Tensor]) -> None:
        """Most of a raw statistic is common to all photos, and would drown their differences."""
        statistics = torch.cat([self._statistics(patches) for patches in samples])
        self.centre.copy_(statistics.mean(0))
        self.spread.copy_(statistics.std(0) + LEAST_SPREAD)

    def _statistics(self, patches: Tensor) -> Tensor:
        levels = self.pyramid(patches.flatten(0, 1))
        energies = [(x.square().mean((2, 3)) + LEAST_ENERGY).log() for x in levels]
        rows = torch.cat([x.mean((2, 3)) for x in levels] + energies, dim=1)
        return torch.cat(rows.chunk(len(patches)), dim=1)


class Translator(nn.Module):
    """Henzler's: a code to the transforms and the extended code e, which is the constant input."""

    def __init__(self, design: Design, dims: int) -> None:
        super().__init__()
        self.shape = (design.octaves, dims, dims)
        changes, equalised = design.octaves * dims**2, design.equalised
        self.change = Scaled(changes, design.code, gain=HEAD_GAIN, equalised=equalised)
        self.extend = Scaled(design.constant, design.code, gain=1, equalised=equalised)

    def forward(self, code: Tensor) -> Style:
        return {
            "change": self.change(code).unflatten(-1, self.shape),
            "constant": self.extend(code),
        }


class Modulator(nn.Module):
    """GramGAN's: the transform network Q, the style network f, and each layer's affine map g."""

    def __init__(self, design: Design, dims: int) -> None:
        super().__init__()
        self.shape, self.widths, hidden = (
            (design.octaves, dims, dims),
            design.widths,
            design.mapping,
        )
        self.transform_hidden = Scaled(hidden, design.code)
        self.change = Scaled(design.octaves * dims**2, hidden, gain=HEAD_GAIN)
        self.style_hidden = Scaled(hidden, design.code)
        self.style = Scaled(hidden, hidden, gain=1)
        self.gains = Scaled(sum(design.widths), hidden, gain=HEAD_GAIN)
        self.shifts = Scaled(sum(design.widths), hidden, gain=HEAD_GAIN)
        self.constant = nn.Parameter(torch.ones(design.constant))

    def forward(self, code: Tensor) -> Style:
        change = self.change(activate(self.transform_hidden(code))).unflatten(-1, self.shape)
        style = {"change": change, "constant": self.constant.expand(*code.shape[:-1], -1)}
        w = self.style(activate(self.style_hidden(code)))
        for name, values in (("gain", 1 + self.gains(w)), ("shift", self.shifts(w))):
            style |= {f"{name}.{i}": part for i, part in enumerate(values.split(self.widths, -1))}
        return style


class SpaceStyle(nn.Module):
    def __init__(self, design: Design, dims: int) -> None:
        super().__init__()
        self.encoder = Encoder(design)
        self.expand = (Modulator if design.method == "gramgan" else Translator)(design, dims)

    def forward(self, patches: Tensor) -> Style:
        return self.expand(self.encoder(patches))
