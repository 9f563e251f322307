"""Gram matrices, and the papers' losses on them."""

import torch
from torch import Tensor

VARIANCE_FLOOR = 0.1  # of the mean variance


def gram(features: Tensor) -> Tensor:
    """(B, C, H, W) to (B, C, C): each image's mean products of its features."""
    rows = features.permute(0, 2, 3, 1).flatten(1, 2)
    return (rows.mT @ rows).float() / rows.shape[1]


def squared_gram_error(real: list[Tensor], fake: list[Tensor]) -> Tensor:
    """Henzler's loss and style error, between the activations of paired images."""
    pairs = zip(real, fake, strict=True)
    return torch.stack([(gram(a) - gram(b)).square().mean() for a, b in pairs]).sum()


def weighted_gram_error(real: list[Tensor], fake: list[Tensor]) -> Tensor:
    """SeamlessGAN's, after Zhou et al.: a layer of C features has the weight 1000 / C^2."""
    pairs = zip(real, fake, strict=True)
    return torch.stack(
        [squared_gram_error([a], [b]) * 1000 / a.shape[1] ** 2 for a, b in pairs]
    ).sum()


def relative_gram_error(real: list[Tensor], fake: list[Tensor]) -> Tensor:
    """The root of that error and of the means', for features standardised by the real image's."""
    errors = []
    for a, b in zip(real, fake, strict=True):
        centre = a.mean((2, 3), keepdim=True)
        wanted, b = gram(a - centre), b - centre
        variances = wanted.diagonal(dim1=1, dim2=2)
        scale = (variances + VARIANCE_FLOOR * variances.mean(1, keepdim=True) + 1e-4).rsqrt()
        products = (gram(b) - wanted) * scale[:, None] * scale[..., None]
        means = b.mean((2, 3)) * scale
        errors.append((products.square().mean((1, 2)) + means.square().mean(1) + 1e-5).sqrt())
    return torch.stack(errors).mean()


def absolute_gram_error(real: list[Tensor], fake: list[Tensor], ranked: bool = False) -> Tensor:
    """GramGAN's equation 4, normalised as in the authors' release.

    `ranked` pairs each entry's values across the batch in order of size. Random pairs would ask
    every slice to be the photo's median patch, and flatten all larger variation.
    """
    errors = []
    for pair in zip(real, fake, strict=True):
        a, b = (gram(x).sort(dim=0).values if ranked else gram(x) for x in pair)
        errors.append((a - b).abs().mean())
    return torch.stack(errors).mean()
