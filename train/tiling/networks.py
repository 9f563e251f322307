"""The generator and the discriminator. Stacks are (B, C, H, W) in [0, 1], map after map."""

from functools import partial

import torch
from torch import Tensor, nn

BLOCKS = 5
REACH = 2 * BLOCKS + 3  # latent texels that one texel of the output depends on, each way
SPREAD = 0.02
DISCRIMINATOR = ((1, 2), (2, 2), (4, 2), (8, 1))  # each layer's factor of the width, and its stride
OUTLIERS = 0.0005  # the share of texels that a fitted range leaves out


class Generator(nn.Module):
    """An encoder to half size, residual blocks, and a decoder for each map.

    It makes a periodic tile from the first latent, tiled 2 x 2, decoded, and cropped to its centre.
    """

    def __init__(self, channels: tuple[int, ...], width: int) -> None:
        super().__init__()
        self.standardise = Standardise(sum(channels))
        # Zeros would mark the latent's border, which tiling puts across the middle, as a line.
        conv = partial(nn.Conv2d, padding_mode="reflect")
        self.encoder = nn.Sequential(
            *_normed(conv(sum(channels), width, 7, padding=3)),
            *_normed(conv(width, 2 * width, 3, 2, 1)),
        )
        self.blocks = nn.Sequential(*(_Block(2 * width) for _ in range(BLOCKS)))
        self.decoders = nn.ModuleList(_Decoder(width, count) for count in channels)
        _initialise(self)

    def expand(self, source: Tensor) -> Tensor:
        """To twice its height and width."""
        return self._decoded(self.encoder(self.standardise(source)))

    def forward(self, source: Tensor) -> Tensor:
        """Only the centre, and what it depends on, are computed."""
        margin = 4 * REACH
        whole = self._decoded(_tiled_centre(self.encoder(self.standardise(source))))
        return whole[..., margin:-margin, margin:-margin]

    def _decoded(self, first: Tensor) -> Tensor:
        latent = self.blocks(first)
        standard = torch.cat([decoder(latent) for decoder in self.decoders], 1)
        return self.standardise.centre + self.standardise.spread * standard


class Discriminator(nn.Module):
    """A PatchGAN of five convolutions on the whole stack. It returns the logits of "real"."""

    def __init__(self, channels: int, width: int) -> None:
        super().__init__()
        self.standardise, self.layers = Standardise(channels), nn.Sequential()
        for factor, stride in DISCRIMINATOR:
            inputs, channels = channels, width * factor
            self.layers.extend(_normed(nn.Conv2d(inputs, channels, 2 + stride, stride, 1), 0.2))
        self.layers.append(nn.Conv2d(channels, 1, 3, padding=1))
        _initialise(self)

    def forward(self, stacks: Tensor) -> Tensor:
        return self.layers(self.standardise(stacks))


class Standardise(nn.Module):
    """To [-1, 1]: from black to white, or from the range of a stack that it is fitted to."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.centre = nn.Buffer(torch.full((channels, 1, 1), 0.5))
        self.spread = nn.Buffer(torch.full((channels, 1, 1), 0.5))

    def fit(self, stack: Tensor) -> None:
        self.centre.copy_(stack.mean((1, 2), keepdim=True))
        away = (stack - self.centre).abs().flatten(1)
        reach = away.kthvalue(round(away.shape[1] * (1 - OUTLIERS))).values
        self.spread.copy_(reach[:, None, None])

    def forward(self, stacks: Tensor) -> Tensor:
        standard = (stacks - self.centre) / self.spread.clamp(min=0.01)
        return standard.contiguous(memory_format=torch.channels_last)


class _Decoder(nn.Module):
    def __init__(self, width: int, channels: int) -> None:
        super().__init__()
        self.layers = _doubling(2 * width, width) + _doubling(width, width // 2)
        self.last = nn.Conv2d(width // 2, channels, 7, padding=3)

    def forward(self, latent: Tensor) -> Tensor:
        return self.last(self.layers(latent)).tanh()


class _Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        first, second = (_normed(nn.Conv2d(width, width, 3, padding=1)) for _ in range(2))
        self.layers = first + second[:-1]

    def forward(self, latent: Tensor) -> Tensor:
        return latent + self.layers(latent)


def _tiled_centre(latent: Tensor) -> Tensor:
    for dim in (2, 3):
        size = latent.shape[dim]
        places = torch.arange(-REACH, size + REACH, device=latent.device) + size // 2
        latent = latent.index_select(dim, places % size)
    return latent.contiguous(memory_format=torch.channels_last)


def _doubling(inputs: int, outputs: int) -> nn.Sequential:
    return _normed(nn.ConvTranspose2d(inputs, outputs, 4, 2, 1))


def _normed(conv: nn.Conv2d | nn.ConvTranspose2d, slope: float = 0.0) -> nn.Sequential:
    norm = nn.InstanceNorm2d(conv.out_channels, affine=True)
    return nn.Sequential(conv, norm, nn.LeakyReLU(slope) if slope else nn.ReLU())


def _initialise(network: nn.Module) -> None:
    for layer in network.modules():
        if isinstance(layer, nn.Conv2d | nn.ConvTranspose2d):
            nn.init.normal_(layer.weight, 0, SPREAD)
            nn.init.zeros_(layer.get_parameter("bias"))
