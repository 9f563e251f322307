"""The generator and the discriminator. Stacks are (B, C, H, W) in [0, 1], map after map."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar, Literal

import torch
from torch import Tensor, nn

BLOCKS = 5
REACH = 2 * BLOCKS + 3  # latent texels that one texel of the output depends on, each way
SPREAD = 0.02


class Generator(nn.Module):
    """An encoder to half size, residual blocks, and a decoder for each map.

    It makes a periodic tile from the first latent, tiled 2 x 2, decoded, and cropped to its centre.
    """

    padding: ClassVar[Literal["zeros", "reflect"]]
    decoder: ClassVar[type[nn.Module]]

    def __init__(self, channels: tuple[int, ...], width: int) -> None:
        super().__init__()
        self.channels = channels
        self.standardise = Standardise(sum(channels))
        conv = partial(nn.Conv2d, padding_mode=self.padding)
        self.encoder = nn.Sequential(
            *_normed(conv(sum(channels), width, 7, padding=3)),
            *_normed(conv(width, 2 * width, 3, 2, 1)),
        )
        self.blocks = nn.Sequential(*(_Block(2 * width) for _ in range(BLOCKS)))
        self.decoders = nn.ModuleList(self.decoder(width, count) for count in channels)
        _initialise(self)

    def tiled_latent(self, first: Tensor) -> Tensor:
        """From the encoder's. Only the centre and what it depends on are computed."""
        return self.blocks(centre(first, first, 1, REACH))


class Discriminator(nn.Module):
    """A PatchGAN of five convolutions on the whole stack. It returns the logits of "real"."""

    def __init__(self, channels: int, width: int, layers: Sequence[tuple[int, int]]) -> None:
        """Each of the `layers` is a factor of the width, and a stride."""
        super().__init__()
        self.standardise, self.layers = Standardise(channels), nn.Sequential()
        for factor, stride in layers:
            inputs, channels = channels, width * factor
            self.layers.extend(_normed(nn.Conv2d(inputs, channels, 2 + stride, stride, 1), 0.2))
        self.layers.append(nn.Conv2d(channels, 1, 3, padding=1))
        _initialise(self)

    def forward(self, stacks: Tensor) -> Tensor:
        return self.layers(self.standardise(stacks))


class Standardise(nn.Module):
    """To [-1, 1], unless it is fitted to a stack."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.centre = nn.Buffer(torch.full((channels, 1, 1), 0.5))
        self.spread = nn.Buffer(torch.full((channels, 1, 1), 0.5))

    def fit(self, stack: Tensor) -> None:
        self.centre.copy_(stack.mean((1, 2), keepdim=True))
        self.spread.copy_(stack.std((1, 2), keepdim=True))

    def forward(self, stacks: Tensor) -> Tensor:
        standard = (stacks - self.centre) / self.spread.clamp(min=0.01)
        return standard.contiguous(memory_format=torch.channels_last)


class _Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        first, second = (_normed(nn.Conv2d(width, width, 3, padding=1)) for _ in range(2))
        self.layers = first + second[:-1]

    def forward(self, latent: Tensor) -> Tensor:
        return latent + self.layers(latent)


def centre(image: Tensor, latent: Tensor, scale: int, margin: int = 0) -> Tensor:
    """The middle of `image` tiled 2 x 2, and a margin. It is `scale` times the latent's size."""
    for dim in (2, 3):
        size, start = image.shape[dim], latent.shape[dim] // 2 * scale
        places = torch.arange(start - margin, start + size + margin, device=image.device)
        image = image.index_select(dim, places % size)
    return image.contiguous(memory_format=torch.channels_last)


def trimmed(image: Tensor, margin: int) -> Tensor:
    return image[..., margin:-margin, margin:-margin]


def doubling(inputs: int, outputs: int) -> nn.Sequential:
    return _normed(nn.ConvTranspose2d(inputs, outputs, 4, 2, 1))


def _normed(conv: nn.Conv2d | nn.ConvTranspose2d, slope: float = 0.0) -> nn.Sequential:
    norm = nn.InstanceNorm2d(conv.out_channels, affine=True)
    return nn.Sequential(conv, norm, nn.LeakyReLU(slope) if slope else nn.ReLU())


def _initialise(network: nn.Module) -> None:
    for layer in network.modules():
        if isinstance(layer, nn.Conv2d | nn.ConvTranspose2d):
            nn.init.normal_(layer.weight, 0, SPREAD)
            nn.init.zeros_(layer.get_parameter("bias"))
