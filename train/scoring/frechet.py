"""The Fréchet distance between the features of a photo and of pictures. See docs/benchmarks.md."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

import torch
from torch import Tensor
from torch.nn import functional

from texgen.train.backbones.resnet import Trunk

REDUCTIONS = (1, 2, 4)
STAGES = 2
STRIDE = 8  # of the deeper stage
PHOTO_SHIFTS = 4
LEAST_SIDE = 64  # of a reduced picture: below it, the deeper stage sees mostly padding
OWN_SHARE = 0.8  # of each side, in the photo's own crops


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
    def __init__(self, trunk: Trunk, photo: Tensor) -> None:
        self.trunk, self.photo = trunk, photo
        side = min(photo.shape[1:])
        self.reductions = [r for r in REDUCTIONS if r == 1 or side >= r * LEAST_SIDE]

    def each(self, images: Tensor) -> float:
        """Shaham et al.'s single-image distance, summed over the stages and averaged."""
        targets, *others = (
            gaussians_of(x, 1, self.trunk, trim=False) for x in (self.photo, *images)
        )
        return fmean(sum(map(Gaussian.distance, targets, own)) for own in others)

    def pooled(self, images: Tensor) -> float:
        """The structure score: at three sizes, and as a share of the photo's own spread.

        Pooled, one slice need not hold as many veins or knots as the photo does.
        """
        pairs = zip(self._targets, self._gaussians(images, 1), strict=True)
        return fmean(target.distance(own) / max(target.spread, 1e-4) for target, own in pairs)

    @cached_property
    def _targets(self) -> list[Gaussian]:
        return self._gaussians(self.photo[None], PHOTO_SHIFTS)

    def _gaussians(self, images: Tensor, shifts: int) -> list[Gaussian]:
        """A small picture gives few samples, so it is read at more shifts against the stride."""
        gaussians: list[Gaussian] = []
        for reduction in self.reductions:
            copies = _shifted(images, STRIDE * reduction, shifts * reduction)
            each = [gaussians_of(x, reduction, self.trunk) for x in copies]
            gaussians += map(Gaussian.pooling, zip(*each, strict=True))
        return gaussians


def gaussians_of(image: Tensor, reduction: int, trunk: Trunk, trim: bool = True) -> list[Gaussian]:
    """Of each stage. `trim` leaves out the outermost places, which see the padding."""
    stages = trunk(functional.avg_pool2d(image[None], reduction), STAGES)[1:]
    maps = (stage[-1][0] for stage in stages)
    inner = (x[:, 1:-1, 1:-1] if trim and min(x.shape[1:]) > 3 else x for x in maps)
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
