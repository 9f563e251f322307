"""The thin lines in a photo: veins, cracks and joints."""

import torch
from torch import Tensor
from torch.nn import functional

from texgen.train.analysis.spectrum import frequencies, power_spectrum

GROUND = 15  # texels: a line is what stands out from the mean of such a square
CLUMPED = 1.8  # lines laid at random give about 3, and the borders of cells less than 1


def line_contrast(photo: Tensor) -> int:
    """1 if they are brighter than their ground, and -1 if darker."""
    return 1 if _details(photo).pow(3).mean() > 0 else -1


def spread_evenly(photo: Tensor, contrast: int, period: float) -> bool:
    """Whether the lines could border cells of this size in texels: veins clump and leave gaps."""
    lines = (contrast * _details(photo)).relu()
    power, cycles = power_spectrum(lines), torch.hypot(*frequencies(*lines.shape)) * period
    wide, own = power[(cycles > 0) & (cycles < 0.6)], power[(cycles > 0.8) & (cycles < 2)]
    return bool(wide.mean() < CLUMPED * own.mean())


def _details(photo: Tensor) -> Tensor:
    grey = photo.mean(0)[None]
    return (grey - functional.avg_pool2d(grey, GROUND, 1, GROUND // 2, count_include_pad=False))[0]
