"""A photo's mean colour and colour covariance, which a short run is spared from learning."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

WHITENING_FLOOR = 0.03  # of the total variance: fainter colour differences are not amplified
# Rows: brightness, red against blue, green against magenta.
OPPONENTS = functional.normalize(torch.tensor([[1.0, 1, 1], [1, 0, -1], [-1, 2, -1]]))


@dataclass(frozen=True)
class Palette:
    """Each field may have a leading axis, with an entry for each of several photos."""

    tint: Tensor  # the colour of a network's output of zero
    basis: Tensor  # turns a network's output of unit variance into colour differences
    mean: Tensor
    whitening: Tensor  # turns differences from the mean into what a critic or an encoder sees

    @classmethod
    def of(cls, photo: Tensor) -> "Palette":
        colours = photo.flatten(1)
        covariance = colours.cov()
        floor = WHITENING_FLOOR * float(covariance.trace()) + 1e-6
        mean = colours.mean(1)
        return cls(mean, _power(covariance, 0.5), mean, _power(covariance, -0.5, floor))

    @classmethod
    def opponent(cls, mean: Tensor, covariance: Tensor) -> "Palette":
        """The first output is brightness in every photo, so that one network can serve them all."""
        turned, trace = (OPPONENTS @ covariance @ OPPONENTS.T).double(), float(covariance.trace())
        root, floored = (
            torch.linalg.cholesky(turned + floor * torch.eye(3)).float()
            for floor in (1e-5 * trace + 1e-10, WHITENING_FLOOR * trace + 1e-6)
        )
        return cls(mean, OPPONENTS.T @ root, mean, floored.inverse() @ OPPONENTS)

    @classmethod
    def plain(cls) -> "Palette":
        """The same for every photo: black to white is -1 to 1."""
        grey = torch.full((3,), 0.5)
        return cls(grey, torch.eye(3) / 2, grey, torch.eye(3) * 2)

    @classmethod
    def stack(cls, palettes: list["Palette"]) -> "Palette":
        return cls(*map(torch.stack, zip(*(vars(one).values() for one in palettes), strict=True)))

    def to(self, device: torch.device) -> "Palette":
        return Palette(*(field.to(device) for field in vars(self).values()))

    def whiten(self, images: Tensor) -> Tensor:
        """Of (..., B, 3, H, W)."""
        return (self.whitening @ (images.flatten(-2) - self.mean[..., None])).view(images.shape)


def colour_correction(colours: Tensor, wanted: Tensor) -> tuple[Tensor, Tensor]:
    """The matrix and shift that give colours (3, N) the mean and covariance of `wanted`.

    Of all that do, it is the one that moves them least.
    """
    own, target = colours.double().cov(), wanted.double().cov()
    floor = 1e-4 * float(target.trace()) + 1e-10
    root, inverse = _power(own, 0.5, floor), _power(own, -0.5, floor)
    middle = _power(root @ (target + floor * torch.eye(3)) @ root, 0.5)
    matrix = (inverse @ middle @ inverse).float()
    return matrix, wanted.mean(1) - matrix @ colours.mean(1)


def _power(covariance: Tensor, exponent: float, floor: float = 0.0) -> Tensor:
    values, vectors = torch.linalg.eigh(covariance)
    return (vectors * (values.clamp(min=0) + floor) ** exponent) @ vectors.T
