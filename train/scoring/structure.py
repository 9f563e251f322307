"""A score that sees lines, flow and whole objects. See docs/benchmarks.md."""

from collections.abc import Iterator
from statistics import fmean

import torch
from torch import Tensor
from torch.nn import functional

from texgen.train.backbones.resnet import Trunk
from texgen.train.scoring.metrics import Gaussian

REDUCTIONS = (1, 2, 4)
STAGES = 2
STRIDE = 8  # of the deeper stage
PHOTO_SHIFTS = 4
LEAST_SIDE = 64  # of a reduced picture: below it, the deeper stage sees mostly padding
OWN_SHARE = 0.8  # of each side, in the photo's own crops


class StructureDistance:
    """The Fréchet distance of features at three sizes, as a share of the photo's own spread.

    The pictures are pooled: one slice need not hold as many veins or knots as the photo does.
    """

    def __init__(self, trunk: Trunk, photo: Tensor) -> None:
        self.trunk = trunk
        self.reductions = [
            r for r in REDUCTIONS if r == 1 or min(photo.shape[1:]) >= r * LEAST_SIDE
        ]
        self.targets = self._gaussians(photo[None], PHOTO_SHIFTS)

    def __call__(self, images: Tensor) -> float:
        pairs = zip(self.targets, self._gaussians(images, 1), strict=True)
        return fmean(target.distance(own) / max(target.spread, 1e-4) for target, own in pairs)

    def _gaussians(self, images: Tensor, shifts: int) -> list[Gaussian]:
        """A small picture gives few samples, so it is read at more shifts against the stride."""
        gaussians: list[Gaussian] = []
        for reduction in self.reductions:
            copies = _shifted(images, STRIDE * reduction, shifts * reduction)
            each = [gaussians_of(x, reduction, self.trunk) for x in copies]
            gaussians += map(Gaussian.pooling, zip(*each, strict=True))
        return gaussians


def gaussians_of(image: Tensor, reduction: int, trunk: Trunk) -> list[Gaussian]:
    """Of each stage, without the outermost places, which see the padding."""
    stages = trunk(functional.avg_pool2d(image[None], reduction), STAGES)[1:]
    maps = (stage[-1][0] for stage in stages)
    inner = (x[:, 1:-1, 1:-1] if min(x.shape[1:]) > 3 else x for x in maps)
    return [Gaussian.of(x.flatten(1)) for x in inner]


def own_crops(photo: Tensor) -> Tensor:
    """One at each corner: what a model would score if it could copy."""
    lengths = (round(OWN_SHARE * length) for length in photo.shape[1:])
    rows, columns = ((slice(length), slice(-length, None)) for length in lengths)
    return torch.stack([photo[:, row, column] for row in rows for column in columns])


def _shifted(images: Tensor, reach: int, count: int) -> Iterator[Tensor]:
    """Crops of one size, whose corners spread evenly over a square of `reach` pixels."""
    height, width = (length - reach for length in images.shape[2:])
    for index in range(count):
        top, left = (int(reach * (share % 1)) for share in ((index + 0.5) / count, index * 0.618))
        yield from images[:, :, top : top + height, left : left + width]
