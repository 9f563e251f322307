"""Measures what a photo is like at each size of detail. A space's file relies on these numbers."""

import torch
from torch import Tensor

from texgen.models.planes import Planes
from texgen.train.analysis.palette import Palette
from texgen.train.analysis.spectrum import alignment, frequencies

PERIODS = (2.0, 3.3, 6.0, 12.0, 24.0, 48.0, 96.0)  # in texels
SHAPED = 5  # of the bands. A photo holds too few of the wider features to show their shape
QUANTILES = (0.005, 0.05, 0.5, 0.95, 0.995)
LEAST_ENERGY = 2e-4
MEASURES = 3 * len(PERIODS) + 6 * SHAPED + len(QUANTILES) + 4


def measures(photo: Tensor, planes: Planes) -> Tensor:
    """(MEASURES,): each band's energy, tails and direction, and the photo's tones."""
    colours = photo.flatten(1)
    white = Palette.opponent(colours.mean(1), colours.cov()).whiten(photo)
    bands, tones = _bands(white), white.flatten(1)
    energies = bands.square().mean(2) + LEAST_ENERGY
    unit = (bands / energies[..., None].sqrt())[:SHAPED]
    bright, ranked = unit[:, 0], tones[0].sort().values
    aligned = [alignment(photo, planes, 1.5 * p) * planes.directed for p in PERIODS[:SHAPED]]
    parts = [
        energies.log(),
        (bright[:, None] * unit[:, 1:]).mean(2),  # hue that follows brightness
        bright.pow(3).mean(1).asinh(),
        bright.pow(4).mean(1).clamp(min=1).log(),
        (bright.abs() * tones[0].tanh()).mean(1),  # detail that keeps to the light or the dark
        torch.tensor(aligned),
        ranked[[int(share * len(ranked)) for share in QUANTILES]].asinh(),
        tones[1:].pow(3).mean(1).asinh(),
        torch.stack([colours.mean(), (colours.mean(0).std() + 0.005).log()]),
    ]
    return torch.cat([part.flatten() for part in parts])


def _bands(image: Tensor) -> Tensor:
    """(bands, C, texels). The image is mirrored, or its border would be an edge."""
    height, width = image.shape[1:]
    for dim in (1, 2):
        image = torch.cat([image, image.flip(dim)], dim)
    spectrum = torch.fft.rfft2(image)
    radius = torch.hypot(*frequencies(2 * height, 2 * width))[:, : width + 1]
    passes = (torch.exp(-2 * torch.log2(radius * period) ** 2) for period in PERIODS)
    return torch.stack(
        [torch.fft.irfft2(spectrum * x)[:, :height, :width].flatten(1) for x in passes]
    )
