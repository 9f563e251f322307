"""A stack of maps as an exemplar: albedo, roughness and height."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

from texgen.base.notices import log
from texgen.maps.slopes import integrated, slopes_of
from texgen.maps.sources import Sources
from texgen.maps.stacks import PLAIN_SURFACE
from texgen.samplers.mixer import NoiseSampler
from texgen.train.photos.exemplar import read_maps, reduced
from texgen.train.photos.framing import MIN_SIDE, WHOLE, Framing

LEARNED_MAPS = ("albedo", "normal", "roughness", "height")
HEIGHT_MARGIN = 0.1  # of the range, left free at each end of a derived height
ASSUMED_SLOPE = 0.3  # the RMS, where no normal map says how deep a height map is
LEAST_SPREAD = 0.04


@dataclass(frozen=True)
class MaterialExemplar:
    """Training sees roughness and height with the colour's contrast, so that all count alike."""

    channels: Tensor  # (5, H, W), as training sees them
    gains: Tensor  # (5,): a channel times its gain, plus its shift, is the map
    shifts: Tensor
    relief: float

    @classmethod
    def of(cls, maps: Tensor, relief: float) -> "MaterialExemplar":
        spread = maps[:3].var((1, 2)).mean().sqrt().clamp(min=LEAST_SPREAD)
        gains = torch.cat([torch.ones(3), maps[3:].std((1, 2)) / spread])
        shifts = torch.cat([torch.zeros(3), maps[3:].mean((1, 2)) - gains[3:] / 2])
        seen = (maps - shifts[:, None, None]) / gains[:, None, None]
        return cls(torch.where(gains[:, None, None] > 1e-4, seen, 0.5), gains, shifts, relief)

    @property
    def maps(self) -> Tensor:
        return self.channels * self.gains[:, None, None] + self.shifts[:, None, None]

    def restored(self, sampler: NoiseSampler) -> NoiseSampler:
        """A sampler of the maps, from one of the channels."""
        return sampler.recoloured(self.gains.diag(), self.shifts)


def read_material(files: Sources, framing: Framing = WHOLE) -> MaterialExemplar:
    stack = read_maps(files, MIN_SIDE, framing, to_reduce=True)
    albedo = reduced(stack.maps["albedo"], framing.resolution)

    def to_size(values: Tensor) -> Tensor:
        size = albedo.shape[1:]
        return functional.interpolate(values[None], size, mode="bilinear", antialias=True)[0]

    roughness, height = (
        to_size(stack.values(name)[:1]) if name in files else torch.full_like(albedo[:1], plain)
        for name, plain in PLAIN_SURFACE.items()
    )
    steepness = ASSUMED_SLOPE
    if "normal" in files:
        if stack.convention == "directx":
            log.info(
                f"Reading {files['normal'].file} as DirectX normals, with green down. "
                "If that is wrong, end its name in normal_gl."
            )
        slopes = to_size(slopes_of(stack))
        steepness = float(slopes.square().sum(0).mean().sqrt())
        height = height if "height" in files else _in_range(integrated(slopes))[None]
    own = math.hypot(*(float(height.diff(dim=axis).square().mean().sqrt()) for axis in (1, 2)))
    relief = steepness / own / albedo.shape[2] if own > 1e-6 else 0.0
    return MaterialExemplar.of(torch.cat([albedo, roughness, height]), float(f"{relief:.4g}"))


def _in_range(height: Tensor) -> Tensor:
    span = float(height.max() - height.min())
    if span < 1e-3:
        return torch.full_like(height, PLAIN_SURFACE["height"])
    return HEIGHT_MARGIN + (1 - 2 * HEIGHT_MARGIN) * (height - height.min()) / span
