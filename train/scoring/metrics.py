"""Distances between an exemplar and pictures of its texture. Images are sRGB (B, 3, H, W)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Generator, Tensor

from texgen.train.analysis.spectrum import frequencies, polar_bins, power_spectrum
from texgen.train.backbones.resnet import Trunk


@dataclass(frozen=True)
class Gaussian:
    """Of features, in double precision."""

    mean: Tensor
    covariance: Tensor

    @classmethod
    def of(cls, features: Tensor) -> "Gaussian":
        """From (channels, places)."""
        return cls(features.mean(1).double(), features.cov().double())

    @classmethod
    def pooling(cls, parts: Sequence["Gaussian"]) -> "Gaussian":
        means = torch.stack([part.mean for part in parts], 1)
        within = torch.stack([part.covariance for part in parts]).mean(0)
        return cls(means.mean(1), within + means.cov(correction=0))

    @property
    def spread(self) -> float:
        return float(self.covariance.trace())

    def distance(self, other: "Gaussian") -> float:
        """Fréchet's, squared."""
        products = torch.linalg.eigvalsh(self._root.T @ other.covariance @ self._root)
        shared = float(products.clamp(min=0).sqrt().sum())
        return (
            float((self.mean - other.mean).square().sum()) + self.spread + other.spread - 2 * shared
        )

    @cached_property
    def _root(self) -> Tensor:
        values, vectors = torch.linalg.eigh(self.covariance)
        return vectors * values.clamp(min=0).sqrt()


class FrechetDistance:
    """Shaham et al.'s single-image Fréchet distance, summed over ResNet stages 1 and 2."""

    def __init__(self, trunk: Trunk, exemplar: Tensor) -> None:
        self.trunk = trunk
        self.targets = self._gaussians(exemplar)

    def __call__(self, images: Tensor) -> float:
        """The mean over the images, each measured alone."""
        pairs = (zip(self.targets, self._gaussians(image), strict=True) for image in images)
        return sum(target.distance(own) for pair in pairs for target, own in pair) / len(images)

    def _gaussians(self, image: Tensor) -> list[Gaussian]:
        stages = self.trunk(image[None], 2)[1:]
        return [Gaussian.of(stage[-1][0].flatten(1).double()) for stage in stages]


def classical_noise(exemplar: Tensor, generator: Generator) -> Tensor:
    """By-example noise: one random phase for all channels, then each channel's histogram."""
    size = exemplar.shape[1:]
    phase = torch.fft.rfft2(torch.randn(size, generator=generator)).sgn()
    centred = exemplar - exemplar.mean((1, 2), keepdim=True)
    gaussian = torch.fft.irfft2(torch.fft.rfft2(centred) * phase, s=size)
    return with_levels(gaussian, exemplar.flatten(1).sort().values)


def with_levels(image: Tensor, levels: Tensor) -> Tensor:
    """(..., H, W), with its values replaced by the sorted `levels` (..., H * W) of equal rank."""
    order = image.flatten(-2).argsort(stable=True)
    return torch.empty_like(levels).scatter_(-1, order, levels).view_as(image)


def spectrum_error_db(images: Tensor, exemplar: Tensor) -> float:
    """RMS difference of power over half-octave rings, each cut into eight directions."""
    height, width = exemplar.shape[1:]
    radius = torch.hypot(*frequencies(height, width))
    kept = (radius >= 4 / min(height, width)) & (radius < 0.5)
    bins = polar_bins(height, width, 2, 8, 1)[kept]
    ours = torch.bincount(bins, power_spectrum(images).mean((0, 1))[kept])
    theirs = torch.bincount(bins, power_spectrum(exemplar).mean(0)[kept])
    decibels = 10 * torch.log10((ours + 1e-8) / (theirs + 1e-8))
    return float(decibels[torch.bincount(bins) > 0].square().mean().sqrt())


def colour_error(images: Tensor, exemplar: Tensor, generator: Generator) -> float:
    """Sliced Wasserstein distance between the colours, in 8-bit levels."""
    directions = torch.nn.functional.normalize(torch.randn(32, 3, generator=generator))
    levels = (torch.arange(256) + 0.5) / 256

    def quantiles(colours: Tensor) -> Tensor:
        drawn = colours[:, torch.randint(colours.shape[1], (65536,), generator=generator)]
        return (directions @ drawn).sort().values[:, (levels * 65536).long()]

    ours = quantiles(images.transpose(0, 1).flatten(1))
    return 255 * float((ours - quantiles(exemplar.flatten(1))).abs().mean())


def diversity(images: Tensor) -> float:
    """Of one cut under several seeds: 0 if they are all alike, 1 if they are unrelated."""
    return float(images.var(0).mean() / images.var((0, 2, 3)).mean().clamp(min=1e-12))
