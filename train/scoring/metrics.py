"""Distances between an exemplar and pictures of its texture. Images are sRGB (B, 3, H, W)."""

import torch
from torch import Generator, Tensor

from texgen.train.analysis.spectrum import frequencies, power_spectrum
from texgen.train.backbones.resnet import Trunk


class FrechetDistance:
    """Shaham et al.'s single-image Fréchet distance, summed over ResNet stages 1 and 2."""

    def __init__(self, trunk: Trunk, exemplar: Tensor) -> None:
        self.trunk = trunk
        self.targets = []
        for mean, covariance in self._gaussians(exemplar):
            values, vectors = torch.linalg.eigh(covariance)
            self.targets.append((mean, covariance.trace(), vectors * values.clamp(min=0).sqrt()))

    def __call__(self, images: Tensor) -> float:
        """The mean over the images, each measured alone."""
        total = 0.0
        for image in images:
            pairs = zip(self._gaussians(image), self.targets, strict=True)
            for (mean, covariance), (target_mean, target_trace, root) in pairs:
                shared = torch.linalg.eigvalsh(root.T @ covariance @ root).clamp(min=0).sqrt().sum()
                spread = covariance.trace() + target_trace - 2 * shared
                total += float((mean - target_mean).square().sum() + spread)
        return total / len(images)

    def _gaussians(self, image: Tensor) -> list[tuple[Tensor, Tensor]]:
        features = [stage[-1][0].flatten(1).double() for stage in self.trunk(image[None], 2)[1:]]
        return [(layer.mean(1), layer.cov()) for layer in features]


def classical_noise(exemplar: Tensor, generator: Generator) -> Tensor:
    """By-example noise: one random phase for all channels, then each channel's histogram."""
    size = exemplar.shape[1:]
    phase = torch.fft.rfft2(torch.randn(size, generator=generator)).sgn()
    centred = exemplar - exemplar.mean((1, 2), keepdim=True)
    gaussian = torch.fft.irfft2(torch.fft.rfft2(centred) * phase, s=size).flatten(1)
    ranked = exemplar.flatten(1).sort().values
    return torch.empty_like(ranked).scatter_(1, gaussian.argsort(), ranked).view(exemplar.shape)


def spectrum_error_db(images: Tensor, exemplar: Tensor) -> float:
    """RMS difference of power over half-octave rings, each cut into eight directions."""
    fx, fy = frequencies(*exemplar.shape[1:])
    radius = torch.hypot(fx, fy)
    kept = (radius >= 4 / min(exemplar.shape[1:])) & (radius < 0.5)
    ring = (-2 * torch.log2(2 * radius[kept])).long()
    bins = ring * 8 + (torch.atan2(fy, fx)[kept] * 8 / torch.pi).round().long() % 8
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
