"""The pretrained networks whose Gram matrices the papers' losses compare."""

from functools import partial

import torch
from torch import Tensor, nn

from texgen.base.files import PathLike
from texgen.train.backbones.pretrained import ImageNetInput, Weights, load_pretrained
from texgen.train.backbones.resnet import RESNET18, Trunk, load_trunk
from texgen.train.runtime.devices import feature_dtype

FEATURE_NETWORKS = ("vgg19", "resnet18")
VGG19_REPOSITORY = "timm/vgg19.tv_in1k"
# The convolutions of each block, by their numbers in torchvision's keys, as far as conv5_1.
VGG19_BLOCKS = ((0, 2), (5, 7), (10, 12, 14, 16), (19, 21, 23, 25), (28,))
VGG19_WIDTHS = (64, 128, 256, 512, 512)


class Vgg19(nn.Module):
    """Maps sRGB images (B, 3, H, W) to the activations relu1_1, relu2_1, ... relu5_1."""

    def __init__(self, weights: Weights, dtype: torch.dtype, averages: bool = False) -> None:
        super().__init__()
        self.pool = nn.AvgPool2d(2) if averages else nn.MaxPool2d(2)
        self.input, self.dtype = ImageNetInput(), dtype
        self.blocks = nn.ModuleList()
        inputs = 3
        for numbers, width in zip(VGG19_BLOCKS, VGG19_WIDTHS, strict=True):
            block = nn.ModuleList()
            for number in numbers:
                conv = nn.Conv2d(inputs, width, 3, padding=1, device="meta")
                own = {name: weights[f"features.{number}.{name}"] for name in ("weight", "bias")}
                conv.load_state_dict(own, assign=True)
                block.append(conv.to(dtype))
                inputs = width
            self.blocks.append(block)
        self.requires_grad_(False)

    def forward(self, images: Tensor) -> list[Tensor]:
        x, features = self.input(images, self.dtype), []
        for depth, block in enumerate(self.blocks):
            x = self.pool(x) if depth else x
            for index, conv in enumerate(block.children()):
                x = conv(x).relu_()
                features += [] if index else [x]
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


def load_features(
    name: str, file: PathLike | None, device: torch.device, averages: bool = False
) -> nn.Module:
    """With `averages`, VGG-19 pools by the mean in place of the maximum."""
    dtype = feature_dtype(device)
    if name == "vgg19":
        build = partial(Vgg19, dtype=dtype, averages=averages)
        return load_pretrained(VGG19_REPOSITORY, file, build).to(device)
    network = ShallowResNet18 if name == "shallow" else ResNet18
    return network(load_trunk(RESNET18, file).to(device), dtype).to(device)
