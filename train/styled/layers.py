"""Layers with Karras et al.'s equalised learning rate, and the pyramid that is made of them."""

import math
from itertools import pairwise
from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional

SLOPE = 0.2
RELU_GAIN = math.sqrt(2)


class Scaled(nn.Module):
    """A weight of spread gain / sqrt(fan-in), and a bias.

    Equalised, it is stored at unit spread and scaled at each use, so that Adam moves every layer
    by the same share of its size.
    """

    def __init__(self, *shape: int, gain: float = RELU_GAIN, equalised: bool = True) -> None:
        super().__init__()
        spread = gain / math.sqrt(math.prod(shape[1:]))
        self.scale = spread if equalised else 1.0
        self.stored = nn.Parameter(torch.randn(shape) * (1.0 if equalised else spread))
        self.bias = nn.Parameter(torch.zeros(shape[0]))

    @property
    def weight(self) -> Tensor:
        return self.stored * self.scale

    def forward(self, x: Tensor, with_bias: bool = True) -> Tensor:
        weight, bias = self.weight.to(x.dtype), self.bias.to(x.dtype) if with_bias else None
        if weight.ndim == 2:
            return functional.linear(x, weight, bias)
        return functional.conv2d(x, weight, bias, padding=1)


class Pyramid(nn.Module):
    """3x3 convolutions with average pooling between them. Returns every level's activations."""

    def __init__(self, widths: tuple[int, ...]) -> None:
        super().__init__()
        self.convs = nn.ModuleList(
            Scaled(outputs, inputs, 3, 3) for inputs, outputs in pairwise((3, *widths))
        )

    @property
    def layers(self) -> list[Scaled]:
        return cast(list[Scaled], list(self.convs))

    def forward(self, images: Tensor) -> list[Tensor]:
        levels = []
        x = images.contiguous(memory_format=torch.channels_last)
        for depth, conv in enumerate(self.layers):
            x = activate(conv(functional.avg_pool2d(x, 2) if depth else x))
            levels.append(x)
        return levels


def activate(x: Tensor) -> Tensor:
    return functional.leaky_relu(x, SLOPE, inplace=True)
