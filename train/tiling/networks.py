"""The generator and the discriminator. Stacks are (B, C, H, W) in [0, 1], map after map."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

BLOCKS = 5
REACH = 2 * BLOCKS + 3  # latent texels that one texel of the output depends on, each way
SPREAD = 0.02


@dataclass(frozen=True)
class Shape:
    channels: tuple[int, ...]  # of each map
    width: int
    skips: bool  # whether the source is joined, and reaches the output past the latent


class Networks(nn.Module):
    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape = shape
        self.generator, self.discriminator = Generator(shape), Discriminator(shape)


class Generator(nn.Module):
    """An encoder to half size, residual blocks, and a decoder for each map.

    The paper's decoders enlarge four times, so k texels become 2k. With skips they enlarge twice,
    and the tiled latent is what makes 2k.
    """

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape, width = shape, shape.width
        self.standardise = Standardise(sum(shape.channels))
        # Zeros mark the latent's border. Tiling puts that across the middle, where a generator
        # without skips would draw it as a line.
        conv = partial(nn.Conv2d, padding_mode="zeros" if shape.skips else "reflect")
        self.encoder = nn.Sequential(
            *_normed(conv(sum(shape.channels), width, 7, padding=3)),
            *_normed(conv(width, 2 * width, 3, 2, 1)),
        )
        self.blocks = nn.Sequential(*(_Block(2 * width) for _ in range(BLOCKS)))
        decoder = _SkipDecoder if shape.skips else _Decoder
        self.decoders = nn.ModuleList(decoder(width, count) for count in shape.channels)
        _initialise(self)
        for own in self.decoders if shape.skips else ():
            nn.init.zeros_(own.get_parameter("last.weight"))  # it starts as a reconstruction

    def expand(self, source: Tensor) -> Tensor:
        """The paper's k to 2k."""
        latent = self.blocks(self.encoder(self.standardise(source)))
        return torch.cat([decoder(latent) for decoder in self.decoders], 1)

    def tile(self, source: Tensor, nearness: Tensor | None = None) -> Tensor:
        """Tile the first latent 2 x 2, decode it, and crop the centre. It is periodic.

        Only the centre and what it depends on are computed. With skips, the source changes only
        where `nearness` (B, 1, H, W) is above 0.
        """
        standard = self.standardise(source)
        first = self.encoder(standard)
        latent = self.blocks(_centre(first, first, 1, REACH))
        if nearness is None:
            return _trimmed(torch.cat([decoder(latent) for decoder in self.decoders], 1), 4 * REACH)
        skips = (torch.cat([own, nearness], 1) for own in standard.split(self.shape.channels, 1))
        changes = [
            decoder(latent, _centre(skip, first, 2, _SkipDecoder.REACH))
            for decoder, skip in zip(self.decoders, skips, strict=True)
        ]
        change = torch.cat(changes, 1) * self.standardise.spread
        return centred(source) + centred(nearness) * change


class Discriminator(nn.Module):
    """A PatchGAN of five convolutions on the whole stack. It returns the logits of "real"."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.standardise = Standardise(sum(shape.channels))
        factors, strides = (
            ((1, 2, 2, 2), (2, 2, 1, 1)) if shape.skips else ((1, 2, 4, 8), (2, 2, 2, 1))
        )
        widths = (sum(shape.channels), *(shape.width * factor for factor in factors))
        self.layers = nn.Sequential()
        for (inputs, outputs), stride in zip(pairwise(widths), strides, strict=True):
            self.layers.extend(_normed(nn.Conv2d(inputs, outputs, 2 + stride, stride, 1), 0.2))
        self.layers.append(nn.Conv2d(widths[-1], 1, 3, padding=1))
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


class _Decoder(nn.Module):
    def __init__(self, width: int, channels: int) -> None:
        super().__init__()
        self.layers = _doubling(2 * width, width) + _doubling(width, width // 2)
        self.last = nn.Conv2d(width // 2, channels, 7, padding=3)

    def forward(self, latent: Tensor) -> Tensor:
        return self.last(self.layers(latent)).tanh() / 2 + 0.5


class _SkipDecoder(nn.Module):
    """No norm follows the skip, so that a texel's change depends on its own surroundings."""

    REACH = 2

    def __init__(self, width: int, channels: int) -> None:
        super().__init__()
        self.layers = _doubling(2 * width, width)
        self.mix = nn.Conv2d(width + channels + 1, width, 3)
        self.last = nn.Conv2d(width, channels, 3)

    def forward(self, latent: Tensor, skip: Tensor) -> Tensor:
        decoded = _trimmed(self.layers(_trimmed(latent, REACH - 2)), 4 - self.REACH)
        return self.last(functional.leaky_relu(self.mix(torch.cat([decoded, skip], 1)), 0.2))


def centred(tile: Tensor, undo: bool = False) -> Tensor:
    """Rolled as `Generator.tile` rolls it, with its edges across the middle."""
    return tile.roll([side // 4 * (2 if undo else -2) for side in tile.shape[-2:]], (-2, -1))


def _centre(image: Tensor, latent: Tensor, scale: int, margin: int = 0) -> Tensor:
    """The middle of `image` tiled 2 x 2, and a margin. It is `scale` times the latent's size."""
    for dim in (2, 3):
        size, start = image.shape[dim], latent.shape[dim] // 2 * scale
        places = torch.arange(start - margin, start + size + margin, device=image.device)
        image = image.index_select(dim, places % size)
    return image.contiguous(memory_format=torch.channels_last)


def _trimmed(image: Tensor, margin: int) -> Tensor:
    return image[..., margin:-margin, margin:-margin]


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
