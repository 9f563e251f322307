"""The first stages of pretrained ResNets, frozen, with batch norm folded into the convolutions."""

from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from texgen.base.files import PathLike, asset_path
from texgen.train.backbones.pretrained import ImageNetInput, Weights, load_pretrained
from texgen.train.runtime.devices import kernel_order


@dataclass(frozen=True)
class Architecture:
    repository: str
    blocks: tuple[int, ...]  # in each stage
    kernels: tuple[int, ...]  # in each block
    bundled: Path | None = None  # those stages, so that they need no download


RESNET18 = Architecture(
    "timm/resnet18.a1_in1k", (2, 2), (3, 3), asset_path("training/resnet18.safetensors")
)
RESNET50 = Architecture("timm/resnet50.a1_in1k", (3, 4), (1, 3, 1))


class Trunk(nn.Module):
    """Maps sRGB images (B, 3, H, W) to the activations within the stem and each stage."""

    def __init__(self, architecture: Architecture, weights: Weights) -> None:
        super().__init__()
        self.input = ImageNetInput()
        self.stem = _folded(weights, "conv1", "bn1", kernel=7, stride=2)
        self.stages = nn.ModuleList()
        for stage, count in enumerate(architecture.blocks, 1):
            strides = [1 if stage == 1 else 2] + [1] * (count - 1)
            blocks = [
                _Block(weights, f"layer{stage}.{index}", architecture.kernels, stride)
                for index, stride in enumerate(strides)
            ]
            self.stages.append(nn.ModuleList(blocks))
        self.requires_grad_(False)

    def compute_in(self, dtype: torch.dtype) -> None:
        """Once it is on its device."""
        order = kernel_order(self.stem.weight.device)
        for weight in (*self.stem.parameters(), *self.stages.parameters()):
            own_order = order if weight.ndim == 4 else torch.preserve_format
            weight.data = weight.to(dtype, memory_format=own_order)

    def forward(self, images: Tensor, stages: int, fine: bool = False) -> list[list[Tensor]]:
        """With `fine`, the stem keeps every pixel and pools by averaging.

        Those maps are large, and a stage's first block teaches as much as all of them.
        """
        x = self.input(images, self.stem.weight.dtype)
        x = functional.conv2d(x, self.stem.weight, self.stem.bias, 1 if fine else 2, 3).relu_()
        features = [[x]]
        x = functional.avg_pool2d(x, 2) if fine else functional.max_pool2d(x, 3, 2, 1)
        for stage in list(self.stages)[:stages]:
            features.append([])
            for block in islice(stage.children(), 1 if fine else None):
                features[-1] += block(x)
                x = features[-1][-1]
        return features


class _Block(nn.Module):
    def __init__(self, weights: Weights, name: str, kernels: tuple[int, ...], stride: int) -> None:
        super().__init__()
        strided = kernels.index(3) + 1
        self.convs = nn.ModuleList(
            _folded(weights, f"{name}.conv{i}", f"{name}.bn{i}", k, stride if i == strided else 1)
            for i, k in enumerate(kernels, 1)
        )
        self.shortcut: nn.Module = nn.Identity()
        if f"{name}.downsample.0.weight" in weights:
            down = f"{name}.downsample"
            self.shortcut = _folded(weights, f"{down}.0", f"{down}.1", 1, stride)

    def forward(self, x: Tensor) -> list[Tensor]:
        *inner, last = self.convs
        activations = [x]
        for conv in inner:
            activations.append(conv(activations[-1]).relu_())
        return [*activations[1:], last(activations[-1]).add_(self.shortcut(x)).relu_()]


def _folded(weights: Weights, conv: str, norm: str, kernel: int, stride: int) -> nn.Conv2d:
    weight = weights[f"{conv}.weight"].float()
    if weight.shape[2:] != (kernel, kernel):
        raise KeyError(f"{conv}.weight")
    gain = weights[f"{norm}.weight"] / (weights[f"{norm}.running_var"] + 1e-5).sqrt()
    layer = nn.Conv2d(weight.shape[1], len(weight), kernel, stride, kernel // 2, device="meta")
    layer.weight = nn.Parameter(weight * gain[:, None, None, None])
    layer.bias = nn.Parameter(weights[f"{norm}.bias"] - weights[f"{norm}.running_mean"] * gain)
    return layer


def load_trunk(architecture: Architecture, file: PathLike | None = None) -> Trunk:
    file = file or architecture.bundled
    return load_pretrained(architecture.repository, file, partial(Trunk, architecture))
