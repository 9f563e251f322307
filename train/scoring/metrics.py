"""Distances between an exemplar and pictures of its texture. Images are sRGB (B, 3, H, W)."""

import torch
from torch import Generator, Tensor

from texgen.train.analysis.spectrum import frequencies, polar_bins, power_spectrum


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
