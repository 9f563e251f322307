"""What an exemplar's power spectrum says about its grain."""

import math

import torch
from torch import Tensor

from texgen.models.planes import Planes

# Below this mean anisotropy, a photo's direction is more likely its lighting than its material.
GRAIN_THRESHOLD = 0.12
SNAP = 8.0
BAND_PERIODS = (4, 8, 16, 32, 64)


def power_spectrum(images: Tensor) -> Tensor:
    """Windowed power of each channel, scaled so that its mean is the channel's variance."""
    height, width = images.shape[-2:]
    window = torch.outer(_window(height, images.device), _window(width, images.device))
    centred = images - images.mean((-2, -1), keepdim=True)
    transform = torch.fft.fft2(centred * window)
    return (transform.real.square() + transform.imag.square()) / window.square().sum()


def _window(length: int, device: torch.device) -> Tensor:
    return torch.sin((torch.arange(length, device=device) + 0.5) * math.pi / length)


def frequencies(height: int, width: int) -> tuple[Tensor, Tensor]:
    """Cycles per texel along x (right) and y (up) for each bin of a spectrum."""
    down, right = torch.meshgrid(torch.fft.fftfreq(height), torch.fft.fftfreq(width), indexing="ij")
    return right, -down


def polar_bins(height: int, width: int, rings: int, directions: int, least: float) -> Tensor:
    """Numbers a spectrum's bins by ring, of which an octave has `rings`, and by direction.

    All that is below `least` cycles in the shorter side shares a ring.
    """
    fx, fy = frequencies(height, width)
    ring = (-rings * torch.hypot(fx, fy).clamp(min=least / min(height, width)).log2()).long()
    sector = (torch.atan2(fy, fx) * directions / torch.pi).round().long() % directions
    return ring * directions + sector


def anisotropy(image: Tensor, period: float) -> complex:
    """The mean of exp(2i * direction) over the power in the octave about a period in texels.

    Its size runs from 0 for no direction to 1 for stripes; half its angle is theirs.
    """
    power = power_spectrum(image).sum(0)
    fx, fy = frequencies(*power.shape)
    radius = torch.hypot(fx, fy).clamp(min=1e-6)
    weight = power * torch.exp(-2 * torch.log2(radius * period) ** 2) * (radius < 0.5)
    direction = -((torch.complex(fx, fy) / radius) ** 2)
    return complex((weight * direction).sum() / weight.sum().clamp(min=1e-20))


def find_grain(image: Tensor, always: bool = False, snap: float = SNAP) -> Planes:
    """Planes along the exemplar's grain if it has one or `always`, or else any plane.

    A grain within `snap` degrees of an axis is taken to run along it.
    """
    mean = sum(anisotropy(image, period) for period in BAND_PERIODS) / len(BAND_PERIODS)
    if abs(mean) < GRAIN_THRESHOLD and not always:
        return Planes()
    degrees = math.degrees(math.atan2(mean.imag, mean.real)) / 2
    nearest_axis = round(degrees / 90) * 90
    return Planes("grain", (nearest_axis if abs(degrees - nearest_axis) < snap else degrees) % 180)


def alignment(image: Tensor, planes: Planes, period: float) -> float:
    """Of the features of this size: 1 if they run along the grain, and -1 if across it."""
    turn = complex(math.cos(2 * planes.grain_radians), -math.sin(2 * planes.grain_radians))
    return (anisotropy(image, period) * turn).real


def grain_stretch(image: Tensor, planes: Planes, period: float) -> float:
    """How many times longer than wide the features of this size are, along the grain."""
    if not planes.directed:
        return 1.0
    aligned = min(max(alignment(image, planes, period), -0.5), 0.9)
    return (1 + aligned) / (1 - aligned)
