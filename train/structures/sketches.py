"""Judges a spec without training it.

Its sketch is a grey picture of its octaves' tones. Given the photo's spectrum and histogram, that
differs from the photo in its shapes alone, and a feature network tells by how much.
"""

from collections.abc import Callable
from dataclasses import replace

import torch
from torch import Generator, Tensor

from texgen.samplers.kind import CHUNK
from texgen.samplers.mixer import NoiseSampler
from texgen.train.analysis.slicing import centred_points
from texgen.train.analysis.spectrum import polar_bins, power_spectrum
from texgen.train.backbones.resnet import Trunk
from texgen.train.scoring.frechet import Gaussian, gaussians_of
from texgen.train.scoring.metrics import with_levels
from texgen.train.structures.geometry import Geometry
from texgen.train.structures.spec import StructureSpec

SIDE = 256
CONTRAST = 0.18  # every photo is judged at this one, so that a faint structure counts as much
DIRECTIONS = 6


class SketchScorer:
    def __init__(self, photo: Tensor, stretch_at: Callable[[float], float], trunk: Trunk) -> None:
        self.size, self.stretch_at, self.trunk = photo.shape[1:], stretch_at, trunk
        stride = max(1, round(min(self.size) / SIDE))
        grey = photo.mean(0)[::stride, ::stride][: 2 * SIDE, : 2 * SIDE]
        grey = 0.5 + CONTRAST * (grey - grey.mean()) / grey.std().clamp(min=1e-6)
        spacing = torch.tensor([stride / self.size[1]])
        self.points = centred_points(torch.eye(3)[None, :2], spacing, grey.shape)[0]
        self.points[:, :2] += 0.5
        self.levels = grey.flatten().sort().values
        self.bins = polar_bins(len(grey), grey.shape[1], 2, DIRECTIONS, 3).flatten()
        self.power, self.targets = self._power(grey), self._gaussians(grey)
        self.white = torch.fft.fft2(torch.randn(grey.shape, generator=Generator().manual_seed(0)))
        self.noise_distance = self._distance(torch.fft.ifft2(self.white * self.power.sqrt()).real)

    def misfit(self, spec: StructureSpec) -> float:
        """Below 1, its shapes are more like the photo's than those of noise are."""
        return self._distance(self._tones(spec)) / max(self.noise_distance, 1e-9)

    @torch.no_grad()
    def _tones(self, spec: StructureSpec) -> Tensor:
        bare = replace(spec, octaves=spec.octaves[-spec.structure_count :])
        geometry = Geometry(bare, self.size, self.stretch_at, Generator().manual_seed(0))
        geometry.start(sampler := NoiseSampler(geometry.layout((1,))))
        parts = self.points[:, : bare.dims].split(CHUNK)
        tones = [bare.tones.flatten() @ sampler.features(part, 0) for part in parts]
        return torch.cat(tones).view_as(self.power)

    def _distance(self, picture: Tensor) -> float:
        """Its excess of power is filtered out, and its lack is filled with noise."""
        picture = with_levels(picture, self.levels)
        power = self._power(picture)
        gain = (self.power / power.clamp(min=1e-12)).clamp(max=1)
        filling = self.white * (self.power - gain * power).clamp(min=0).sqrt()
        dressed = torch.fft.ifft2(torch.fft.fft2(picture) * gain.sqrt() + filling).real
        pairs = zip(self.targets, self._gaussians(with_levels(dressed, self.levels)), strict=True)
        return sum(target.distance(own) / max(target.spread, 1e-6) for target, own in pairs)

    def _power(self, picture: Tensor) -> Tensor:
        sums = torch.bincount(self.bins, power_spectrum(picture).flatten())
        return (sums / torch.bincount(self.bins))[self.bins].view_as(picture)

    def _gaussians(self, picture: Tensor) -> list[Gaussian]:
        image = picture.expand(3, -1, -1)
        return [one for reduction in (1, 2) for one in gaussians_of(image, reduction, self.trunk)]
