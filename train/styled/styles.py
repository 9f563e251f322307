"""Where a texture's style comes from: its own parameters, or a space's encoder.

A style is the part of a sampler's weights that differs between the textures of a space. Each
module maps whitened patches (S, B, 3, H, W) to one, with `change` standing for the transforms.
"""

import torch
from torch import Tensor, nn

from texgen.train.styled.designs import Design
from texgen.train.styled.encoders import ENCODERS
from texgen.train.styled.layers import Scaled, activate

Style = dict[str, Tensor]
# A new space's textures start close to one another.
HEAD_GAIN = 0.25
STEERING_GAIN = 0.12


def neutral(widths: tuple[int, ...]) -> Style:
    """Henzler's styles have no scales and biases, so there they are the identity."""
    gains = {f"gain.{depth}": torch.ones(width) for depth, width in enumerate(widths)}
    return gains | {f"shift.{depth}": torch.zeros(width) for depth, width in enumerate(widths)}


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
        if design.rules.random_style:
            start = {name: value.uniform_(-1, 1) for name, value in start.items()}
        return cls(start, () if design.learns_transforms else ("change",))

    @classmethod
    def adaptable(cls, style: Style, widths: tuple[int, ...]) -> "OwnStyle":
        return cls(neutral(widths) | style, ("constant", "stretch"))

    def forward(self, patches: Tensor | None = None) -> Style:
        return {name.replace("_", "."): value for name, value in self.named_parameters()}


class Translator(nn.Module):
    """Henzler's: a code to the transforms and the extended code e, which is the constant input."""

    def __init__(self, design: Design, dims: int) -> None:
        super().__init__()
        self.shape = (design.octaves, dims, dims)
        changes, equalised = design.octaves * dims**2, design.rules.equalised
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
        return style | _by_layer(self.widths, gain=1 + self.gains(w), shift=self.shifts(w))


class Steering(nn.Module):
    """For measures: the modulator's parts, and a level for each channel of noise."""

    def __init__(self, design: Design, dims: int) -> None:
        super().__init__()
        self.shape, self.widths = (design.octaves, dims, dims), design.widths
        inputs, layout = design.code + design.mapping, design.layout(dims)
        self.hidden = Scaled(design.mapping, design.code)
        self.change = Scaled(design.octaves * dims**2, inputs, gain=STEERING_GAIN)
        self.levels = Scaled(layout.bin_size * layout.bins, inputs, gain=2 * STEERING_GAIN)
        self.gains = Scaled(sum(design.widths), inputs, gain=STEERING_GAIN)
        self.shifts = Scaled(sum(design.widths), inputs, gain=STEERING_GAIN)
        self.constant = nn.Buffer(torch.ones(design.constant))

    def forward(self, code: Tensor) -> Style:
        w = torch.cat([code, activate(self.hidden(code))], -1)
        style = {
            "change": self.change(w).unflatten(-1, self.shape),
            "level": self.levels(w),
            "constant": self.constant.expand(*code.shape[:-1], -1),
        }
        return style | _by_layer(self.widths, gain=self.gains(w).exp(), shift=self.shifts(w))


class SpaceStyle(nn.Module):
    def __init__(self, design: Design, dims: int) -> None:
        super().__init__()
        self.encoder = ENCODERS[design.rules.encoder](design)
        published = Modulator if design.method == "gramgan" else Translator
        self.expand = (Steering if design.measures else published)(design, dims)

    def forward(self, patches: Tensor) -> Style:
        return self.expand(self.encoder(patches))


def _by_layer(widths: tuple[int, ...], **joined: Tensor) -> Style:
    parts = {name: values.split(widths, -1) for name, values in joined.items()}
    return {f"{name}.{i}": part for name in parts for i, part in enumerate(parts[name])}
