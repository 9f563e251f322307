"""The thin lines in a photo: veins, cracks and joints."""

from torch import Tensor
from torch.nn import functional

GROUND = 15  # texels: a line is what stands out from the mean of such a square


def line_contrast(photo: Tensor) -> int:
    """1 if they are brighter than their ground, and -1 if darker."""
    return 1 if _details(photo).pow(3).mean() > 0 else -1


def _details(photo: Tensor) -> Tensor:
    grey = photo.mean(0)[None]
    return (grey - functional.avg_pool2d(grey, GROUND, 1, GROUND // 2, count_include_pad=False))[0]
