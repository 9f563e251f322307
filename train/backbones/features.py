"""The pretrained networks whose Gram matrices the papers' losses compare."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import torch
from torch import Tensor, nn

from texgen.base.files import PathLike
from texgen.train.backbones.pretrained import CaffeInput, ImageNetInput, Weights, load_pretrained
from texgen.train.backbones.resnet import RESNET18, Trunk, load_trunk
from texgen.train.runtime.devices import feature_dtype

Blocks = tuple[tuple[int, ...], ...]  # their convolutions, by the numbers in torchvision's keys
VGG_BLOCKS: dict[str, Blocks] = {
    "vgg19": ((0, 2), (5, 7), (10, 12, 14, 16), (19, 21, 23, 25), (28, 30, 32, 34)),
    "vgg16": ((0, 2), (5, 7), (10, 12, 14), (17, 19, 21), (24, 26, 28)),
}
VGG_WIDTHS = (64, 128, 256, 512, 512)
FEATURE_NETWORKS = (*VGG_BLOCKS, "resnet18")


@dataclass(frozen=True)
class VggUse:
    """How one paper runs VGG. The defaults give relu1_1, relu2_1, ... relu5_1."""

    tapped: Literal[0, -1] = 0  # each block's first convolution, or its last
    padding: Literal["zeros", "circular"] = "zeros"
    pool: type[nn.MaxPool2d | nn.AvgPool2d] = nn.MaxPool2d


VGG_USES = {
    "henzler": VggUse(tapped=-1, padding="circular"),
    "gutierrez": VggUse(pool=nn.AvgPool2d),
    "seamlessgan": VggUse(),
    # Henzler's last convolutions, with circular padding, turn small patches flat grey.
    "small patches": VggUse(),
}


class Vgg(nn.Module):
    """Maps sRGB images (B, 3, H, W) to one activation of each block.

    The weights are torchvision's, or else Gatys's, which take BGR from 0 to 255.
    """

    def __init__(self, weights: Weights, dtype: torch.dtype, use: VggUse, blocks: Blocks) -> None:
        super().__init__()
        gatys, self.use, self.pool = "conv1_1.weight" in weights, use, use.pool(2)
        self.input, self.dtype = CaffeInput() if gatys else ImageNetInput(), dtype
        self.blocks, inputs = nn.ModuleList(), 3
        for depth, (numbers, width) in enumerate(zip(blocks, VGG_WIDTHS, strict=True), 1):
            block, ends_early = nn.ModuleList(), depth == len(blocks) and use.tapped == 0
            for index, number in enumerate(numbers[:1] if ends_early else numbers, 1):
                conv = nn.Conv2d(inputs, width, 3, 1, 1, padding_mode=use.padding, device="meta")
                key = f"conv{depth}_{index}" if gatys else f"features.{number}"
                own = {name: weights[f"{key}.{name}"] for name in ("weight", "bias")}
                conv.load_state_dict(own, assign=True)
                block.append(conv.to(dtype))
                inputs = width
            self.blocks.append(block)
        self.requires_grad_(False)

    def forward(self, images: Tensor) -> list[Tensor]:
        x, features = self.input(images, self.dtype), []
        for depth, block in enumerate(self.blocks):
            x = self.pool(x) if depth else x
            made = [x := conv(x).relu_() for conv in block.children()]
            features.append(made[self.use.tapped])
        return features


class ResNet18(nn.Module):
    """The same from the stem, at every pixel and at its usual stride, and from two stages."""

    def __init__(self, trunk: Trunk, dtype: torch.dtype) -> None:
        super().__init__()
        self.trunk = trunk
        trunk.compute_in(dtype)

    def forward(self, images: Tensor) -> list[Tensor]:
        stages = self.trunk(images, 0, fine=True) + self.trunk(images, 2)
        return [activations for stage in stages for activations in stage]


class ShallowResNet18(ResNet18):
    """Only the stem and the first stage, at their usual stride."""

    def forward(self, images: Tensor) -> list[Tensor]:
        return [stage[-1] for stage in self.trunk(images, 1)]


def load_features(name: str, file: PathLike | None, device: torch.device, use: str) -> nn.Module:
    """A VGG runs as in that one of the VGG_USES."""
    dtype = feature_dtype(device)
    if name in VGG_BLOCKS:
        build = partial(Vgg, dtype=dtype, use=VGG_USES[use], blocks=VGG_BLOCKS[name])
        return load_pretrained(f"timm/{name}.tv_in1k", file, build).to(device)
    network = ShallowResNet18 if name == "shallow" else ResNet18
    return network(load_trunk(RESNET18, file).to(device), dtype).to(device)
