"""The first stages of pretrained ResNets, frozen, with batch norm folded into the convolutions."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file
from torch import Tensor, nn
from torch.nn import functional

from texgen.errors import TexgenError

IMAGENET_MEAN = (0.485, 0.456, 0.406)
IMAGENET_STD = (0.229, 0.224, 0.225)
Weights = dict[str, Tensor]


@dataclass(frozen=True)
class Architecture:
    repository: str
    blocks: tuple[int, ...]  # in each stage
    kernels: tuple[int, ...]  # in each block


RESNET18 = Architecture("timm/resnet18.a1_in1k", (2, 2, 2), (3, 3))
RESNET50 = Architecture("timm/resnet50.a1_in1k", (3, 4), (1, 3, 1))


class Trunk(nn.Module):
    """Maps sRGB images (B, 3, H, W) to the activations within the stem and each stage."""

    mean: Tensor
    std: Tensor

    def __init__(self, architecture: Architecture, weights: Weights) -> None:
        super().__init__()
        self.register_buffer("mean", torch.tensor(IMAGENET_MEAN)[:, None, None])
        self.register_buffer("std", torch.tensor(IMAGENET_STD)[:, None, None])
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
        self.stem.to(dtype)
        self.stages.to(dtype)

    def forward(self, images: Tensor, stages: int, fine: bool = False) -> list[list[Tensor]]:
        """With `fine`, the stem keeps every pixel and pools by averaging."""
        x = ((images - self.mean) / self.std).to(self.stem.weight.dtype)
        x = x.contiguous(memory_format=torch.channels_last)
        x = functional.conv2d(x, self.stem.weight, self.stem.bias, 1 if fine else 2, 3).relu_()
        features = [[x]]
        x = functional.avg_pool2d(x, 2) if fine else functional.max_pool2d(x, 3, 2, 1)
        for stage in list(self.stages)[:stages]:
            features.append([])
            for block in stage.children():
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
    weight = (weight * gain[:, None, None, None]).contiguous(memory_format=torch.channels_last)
    layer.weight = nn.Parameter(weight)
    layer.bias = nn.Parameter(weights[f"{norm}.bias"] - weights[f"{norm}.running_mean"] * gain)
    return layer


def load_trunk(architecture: Architecture, file: Path | None = None) -> Trunk:
    """Read the weights from a file, or else from Hugging Face or its cache."""
    path = file or _download(architecture.repository)
    if not path.is_file():
        raise TexgenError(f"The feature weights {path} do not exist. Check --weights.")
    try:
        if path.suffix == ".safetensors":
            return Trunk(architecture, load_file(path))
        return Trunk(architecture, torch.load(path, map_location="cpu", weights_only=True))
    except (KeyError, TypeError, EOFError, RuntimeError, SafetensorError, pickle.PickleError) as e:
        raise TexgenError(
            f"{path} does not hold the expected weights.\n{_advice(architecture.repository)}"
        ) from e


def _download(repository: str) -> Path:
    from huggingface_hub import hf_hub_download, try_to_load_from_cache

    cached = try_to_load_from_cache(repository, "model.safetensors")
    if isinstance(cached, str):
        return Path(cached)
    try:
        return Path(hf_hub_download(repository, "model.safetensors"))
    except Exception as error:  # the type depends on the hub's HTTP client, which has changed
        raise TexgenError(
            f"Could not download the feature weights ({type(error).__name__}).\n"
            + _advice(repository)
        ) from error


def _advice(repository: str) -> str:
    url = f"https://huggingface.co/{repository}/resolve/main/model.safetensors"
    return f"Fetch {url} and pass it as --weights FILE."
