"""The two halves of the split sum, after Karis, "Real Shading in Unreal Engine 4"."""

from functools import cache

import numpy as np

from texgen.lighting.panorama import Floats, directions, reduced, solid_angles

LEVELS = 6  # from a roughness of 0 to 1, each half as wide as the last
IRRADIANCE_WIDTH = 32
TABLE_SIDE = 32
TABLE_SAMPLES = 512


def blurred(panorama: Floats, roughness: float, width: int) -> Floats:
    """By the GGX lobe seen head-on. At a roughness of 1 that is the diffuse cosine."""
    finer = max(width, 64)  # so that a small sun keeps its place
    rays, spectra = directions(finer), np.fft.rfft(reduced(panorama, finer), axis=1)
    # A lobe has one shape all around a row, so that row is a sum of circular convolutions.
    cosines = np.einsum("ic,jkc->ijk", rays[:, 0], rays).astype(np.float32)
    halfway = (1 + cosines) / 2  # the squared cosine of the half vector
    lobes = cosines.clip(0) / (halfway * (roughness**4 - 1) + 1) ** 2 * solid_angles(finer)
    lobes /= lobes.sum((1, 2), keepdims=True)
    rows = np.fft.rfft(lobes).real.transpose(2, 0, 1) @ spectra.swapaxes(0, 1)
    return reduced(np.fft.irfft(rows.swapaxes(0, 1), axis=1).clip(0), width)


def mipmaps(panorama: Floats) -> list[Floats]:
    width = panorama.shape[1]
    return [panorama, *(blurred(panorama, i / (LEVELS - 1), width >> i) for i in range(1, LEVELS))]


@cache
def reflectance_table() -> Floats:
    """By roughness and then by the view's cosine: the scale and the bias of Fresnel's F0."""
    roughness, seen = np.meshgrid(*[np.linspace(0, 1, TABLE_SIDE)] * 2, indexing="ij")
    squared, seen = roughness[..., None] ** 4, seen[..., None].clip(1e-3)
    index = np.arange(TABLE_SAMPLES)
    share, azimuth = (index + 0.5) / TABLE_SAMPLES, index * np.pi * (3 - 5**0.5)
    upright = np.sqrt((1 - share) / (1 + (squared - 1) * share))  # of the half vector
    facing = np.sqrt((1 - seen**2) * (1 - upright**2)) * np.cos(azimuth) + seen * upright
    lit = (2 * facing * upright - seen).clip(0)
    # Smith's height-correlated masking, as glTF has it.
    masking = lit * np.sqrt(seen**2 * (1 - squared) + squared)
    masking += seen * np.sqrt(lit**2 * (1 - squared) + squared)
    weights = 2 * lit * facing.clip(0) / (masking * upright + 1e-12)
    fresnel = (1 - facing.clip(0)) ** 5
    return np.dstack([(weights * (1 - fresnel)).mean(2), (weights * fresnel).mean(2)])
