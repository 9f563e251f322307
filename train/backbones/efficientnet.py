"""EfficientNet-B0, frozen, with batch norm folded in (Tan and Le, "EfficientNet")."""

import torch
from torch import Tensor
from torch.nn import functional

from texgen.train.backbones.pretrained import ImageNetInput, Weights

REPOSITORY = "timm/efficientnet_b0.ra_in1k"
STAGES = ((1, 1), (2, 2), (2, 2), (3, 2), (3, 1), (4, 2), (1, 1))  # blocks, and the first's stride
FIRST_READ_STAGE = 2


class EfficientNet:
    """Each convolution has a `weight` and a `bias`. One of 8 bits has a `scale` for each output."""

    def __init__(self, weights: Weights) -> None:
        self._input = ImageNetInput()
        self._convs = {
            name: (weights[key].float() * weights.get(f"{name}.scale", 1), weights[f"{name}.bias"])
            for key in weights
            if (name := key.removesuffix(".weight")) != key
        }

    @torch.no_grad()
    def __call__(self, images: Tensor) -> Tensor:
        """From sRGB (B, 3, H, W) to (B, features): the mean activations of the later stages."""
        x, means = functional.silu(self._conv(self._input(images, torch.float32), "stem", 2)), []
        for stage, (blocks, stride) in enumerate(STAGES):
            for block in range(blocks):
                change, mean = self._block(x, f"{stage}.{block}", 1 if block else stride)
                x = x + change if block else change
            means.append(mean)
        means.append(functional.silu(self._conv(x, "top")).mean((2, 3), keepdim=True))
        return torch.cat(means[FIRST_READ_STAGE:], 1).flatten(1)

    def _block(self, x: Tensor, name: str, stride: int) -> tuple[Tensor, Tensor]:
        if f"{name}.expand" in self._convs:
            x = functional.silu(self._conv(x, f"{name}.expand"))
        x = functional.silu(self._conv(x, f"{name}.depthwise", stride))
        mean = x.mean((2, 3), keepdim=True)
        gate = self._conv(functional.silu(self._conv(mean, f"{name}.squeeze")), f"{name}.excite")
        return self._conv(x * gate.sigmoid(), f"{name}.project"), mean

    def _conv(self, x: Tensor, name: str, stride: int = 1) -> Tensor:
        weight, bias = self._convs[name]
        groups = x.shape[1] // weight.shape[1]
        return functional.conv2d(x, weight, bias, stride, weight.shape[-1] // 2, groups=groups)
