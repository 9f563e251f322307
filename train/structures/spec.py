"""How a model of one structure starts. Periods are in texels of a 512 px photo."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import torch
from torch import Generator, Tensor

from texgen.models.planes import Planes
from texgen.train.analysis.lattice import Lattice
from texgen.train.analysis.slicing import centred_points, random_frames, slice_points

FRONT_SHARE = 0.4  # of the cuts face as the photo does, which alone shows its light and its grain
FAR_SHARE = 0.3  # of a trunk's cuts. These lie anywhere, and the rest where the photo's does


@dataclass(frozen=True)
class NoiseBudget:
    """The plain noise that a preset affords. A structure takes some of it, and adds its own."""

    warp_periods: tuple[float, ...]  # value octaves that also displace the rest
    octaves: Mapping[str, tuple[float, ...]]  # the periods of the rest, for each kind
    specks: tuple[float, ...] = field(default=(), kw_only=True)  # the periods of fine ripples


@dataclass(frozen=True)
class OctaveSpec:
    """One octave. Its axes are the grain's frame: along the grain, across it, and depth."""

    kind: str
    period: float
    stretch: float | None = None  # along the grain. By default it is the photo's at this period
    tone: tuple[float, ...] = (0, 0, 0, 0)  # what each channel adds to the sketch's brightness
    strain: tuple[float, ...] = (0.1, 0.1, 0.1)  # a warp's reach along each axis
    follows: bool = True  # whether the warps move it
    aligned: bool = False  # it keeps the frame's axes, and one frequency for all of them
    own: Mapping[str, Sequence] = field(default_factory=dict)  # in place of its kind's start


@dataclass(frozen=True)
class StructureSpec:
    name: str
    planes: Planes
    dims: int
    warps: tuple[OctaveSpec, ...]
    octaves: tuple[OctaveSpec, ...]
    structure_count: int = 0  # this many octaves, the last, draw the structure
    correlation: float = 0.0  # the least correlation of the brightness with their tone
    blurred_correlation: float = 0.0  # the same from afar, or streaks would mottle an end grain
    layered: bool = False  # a stretch makes sheets even where every cut is trained
    pith: tuple[float, float, float] | None = None  # a point on it, in units
    lattice: Lattice | None = None

    @property
    def tones(self) -> Tensor:
        """(octaves, 4)."""
        return torch.tensor([start.tone for start in self.warps + self.octaves]).float()

    def cut(self, spacing: float, side: int, generator: Generator) -> Tensor:
        """The points (side * side, dims) of a random slice that should look like the photo."""
        frame, shape = random_frames(self.planes, self.dims, 1, generator), (side, side)
        if torch.rand((), generator=generator) < FRONT_SHARE:
            frame = torch.eye(self.dims)[None, :2]
        spacings = torch.tensor([spacing])
        if self.pith is None or torch.rand((), generator=generator) < FAR_SHARE:
            return slice_points(frame, spacings, shape, generator)[0]
        # The photo is the unit square of z = 0. A board turned about the pith is as good.
        margin = min(spacing * side / 2, 0.5)
        centre = torch.rand(2, generator=generator).clamp(margin, 1 - margin)
        board = centred_points(torch.eye(2)[None], spacings, shape)[0] + centre
        if self.dims == 2:
            return board
        pith, (right, up) = torch.tensor(self.pith), frame[0]
        return (board - pith[:2]) @ frame[0] - pith[2] * torch.linalg.cross(right, up) + pith


def in_texels(period: float, size: Sequence[int]) -> float:
    """For a photo of this size. The coarsest octave follows it; the finest stays at a texel."""
    return period ** math.log(min(size), 512)
