"""A linear classifier on a pretrained network's features. `tools/recogniser/` trains it."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import torch
from safetensors.torch import load_file
from torch import Tensor
from torch.nn import functional

from texgen.base.files import asset_path
from texgen.train.backbones.efficientnet import EfficientNet
from texgen.train.recognition.materials import MATERIALS, Recognition

NETWORK_FILE = asset_path("training/efficientnet.safetensors")
CLASSIFIER_FILE = asset_path("training/recogniser.safetensors")
SIDE = 288
# A view is a square: its share of the shorter side, its place from 0 to 1, and its quarter turns.
View = tuple[float, float, float, int]
VIEWS = ((1.0, 0.0, 0.0, 0), (1.0, 1.0, 1.0, 1), (0.7, 0.9, 0.2, 2), (0.7, 0.1, 0.8, 3))


@dataclass(frozen=True)
class Classifier:
    mean: Tensor
    spread: Tensor
    weight: Tensor
    bias: Tensor

    @classmethod
    def bundled(cls) -> Self:
        return cls(**load_file(CLASSIFIER_FILE))

    def standardised(self, features: Tensor) -> Tensor:
        return functional.normalize((features - self.mean) / self.spread, dim=-1)

    def __call__(self, features: Tensor) -> Recognition:
        """From (views, features) of one photo."""
        logits = functional.linear(self.standardised(features).mean(0), self.weight, self.bias)
        return Recognition(dict(zip(MATERIALS, logits.softmax(0).tolist(), strict=True)))


def recognise(photo: Tensor) -> Recognition:
    """Of sRGB (3, H, W). It runs on the CPU, so that every machine chooses alike."""
    return Classifier.bundled()(features_of(photo.cpu()))


def features_of(photo: Tensor, views: tuple[View, ...] = VIEWS) -> Tensor:
    """A row for each view."""
    pictures = [_square(photo, *square).rot90(turns, (1, 2)) for *square, turns in views]
    return _network()(torch.stack(pictures))


def _square(photo: Tensor, share: float, down: float, right: float) -> Tensor:
    side = round(share * min(photo.shape[1:]))
    top, left = (round(x * (n - side)) for x, n in zip((down, right), photo.shape[1:], strict=True))
    part = photo[None, :, top : top + side, left : left + side]
    return functional.interpolate(part, (SIDE, SIDE), mode="bilinear", antialias=True)[0]


@cache
def _network() -> EfficientNet:
    return EfficientNet(load_file(NETWORK_FILE))
