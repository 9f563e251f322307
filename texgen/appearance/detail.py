"""Detail finer than a texel, which fades in as a pixel shrinks. Mirrored in shaders/texture/detail.

Octaves of gradient noise move the point and vary the brightness. Such noise has little that is
coarse, so it averages away. The point is then drawn to its crystal's middle, for sharp edges.
"""

import math
import sys
from dataclasses import dataclass, replace

import torch
from torch import Tensor

from texgen.noise import hashing
from texgen.noise.hashing import UNIT, channels, hash_corners, seed_key, signed
from texgen.noise.interpolation import interpolate
from texgen.octaves.pile import TURNS
from texgen.samplers.kind import Evaluator, ModelContext
from texgen.samplers.samples import Samples
from texgen.shading.program import ShaderProgram

OCTAVES = 5  # a float resolves no more
CELL = 1.1  # of the first octave, in texels
LACUNARITY = 2.3
WARP, WARP_DECAY = 0.9, 0.6  # in texels
GAIN_DECAY = 0.85  # beyond the octaves that have a gain of their own
NOISE_SPREAD = 0.19  # the standard deviation of an octave
CRYSTAL_CELL = 0.8  # in texels
CRYSTAL_GAIN = 0.2  # of the first octave's
TURN, CRYSTAL_TURN = TURNS[3], TURNS[5]  # so that no cut shows the lattice
KEY = 0x51ED270B
CORNERS = [tuple(corner >> axis & 1 for axis in range(3)) for corner in range(8)]


@dataclass(frozen=True)
class Detail:
    gains: tuple[float, float, float]  # the spread of brightness that each first octave adds
    stretch: float = 1.0  # along the grain
    grain_degrees: float = 0.0
    crystals: float = 0.0  # from 0 to 1

    def __post_init__(self) -> None:
        shares = (*self.gains, self.crystals)
        fits = len(shares) == 4 and all(0 <= x <= 1 for x in shares) and 1 <= self.stretch <= 100
        if not (fits and math.isfinite(self.grain_degrees)):
            raise ValueError("its detail is invalid")

    def frame(self, texels: int) -> Tensor:
        """From units to texels, squeezed along the grain."""
        angle = math.radians(self.grain_degrees)
        grain = torch.tensor([math.cos(angle), math.sin(angle), 0]).round(decimals=6)
        return (torch.eye(3) + grain.outer(grain) * (1 / self.stretch - 1)) * texels

    @property
    def amplitudes(self) -> list[float]:
        return [round(gain / NOISE_SPREAD, 4) for gain in self.gains]

    def at(self, points: Tensor, widths: Tensor, seed: int, texels: int) -> tuple[Tensor, Tensor]:
        """How far (N, 3) points move, and how much brighter they get. `widths` are in texels."""
        frame, key = self.frame(texels), signed(seed_key(seed) + KEY)
        place = frame @ points.T
        q, total = TURN @ place / CELL, torch.zeros(4, len(points))
        for index in range(OCTAVES):
            fade = (LACUNARITY**-index / widths - 1).clamp(0, 1)
            if not fade.any():
                break
            gain = self.amplitudes[min(index, 2)] * GAIN_DECAY ** max(index - 2, 0)
            sizes = torch.tensor([*[WARP * WARP_DECAY**index] * 3, gain])[:, None]
            total += fade * sizes * _gradient_noise(q, signed(key + index))
            q = TURN @ q * LACUNARITY
        if self.crystals:
            share = self.crystals * (1 / widths - 1).clamp(0, 1)
            q = CRYSTAL_TURN @ (place + total[:3]) / CRYSTAL_CELL
            inside = q - q.floor()
            nearer = ((inside - 0.5) * CRYSTAL_CELL / widths + 0.5).clamp(0, 1)
            tone = interpolate(channels(hash_corners(q.floor().int(), key), 1) * UNIT, nearer, None)
            total[:3] += share * (CRYSTAL_TURN.T @ (nearer - inside)) * CRYSTAL_CELL
            total[3] += share * tone[0] * self.amplitudes[0] * CRYSTAL_GAIN
        return (frame.inverse() @ total[:3]).T, total[3]

    def added_to(self, program: ShaderProgram, texels: int) -> ShaderProgram:
        """Each entry that knows its pixel's width gets it, around a copy ending in `_coarse`."""
        told = [x for x in program.entries.values() if x.parameters.keys() & {"footprint", "dx"}]
        return program.with_hidden([entry.name for entry in told], "_coarse").extended(
            "texture/detail",
            entries=told,
            detail=self,
            texels=texels,
            own=sys.modules[__name__],
            hashing=hashing,
        )


@dataclass(frozen=True)
class Detailed:
    """Its `values` and `material` stand in for the sampler's."""

    sampler: Evaluator
    detail: Detail

    def values(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        moved, brighter = self._magnified(samples, seed, model.texels)
        return _brightened(self.sampler.values(moved, seed, model), brighter)

    def material(self, samples: Samples, normals: Tensor, seed: int, model: ModelContext) -> Tensor:
        moved, brighter = self._magnified(samples, seed, model.texels)
        return _brightened(self.sampler.material(moved, normals, seed, model), brighter)

    def _magnified(self, samples: Samples, seed: int, texels: int) -> tuple[Samples, Tensor]:
        points, brighter = samples.points.clone(), torch.zeros(len(samples.points))
        if samples.footprints is not None:
            widths = samples.footprints * texels
            near = (widths > 0) & (widths < 1)
            shifts, brighter[near] = self.detail.at(points[near], widths[near], seed, texels)
            points[near] += shifts
        return replace(samples, points=points), brighter


def _brightened(values: Tensor, brighter: Tensor) -> Tensor:
    """What is dark varies less."""
    values[:, :3] = (values[:, :3] + brighter[:, None] * (0.4 + 1.2 * values[:, :3])).clamp(0, 1)
    return values


def _gradient_noise(q: Tensor, key: int) -> Tensor:
    """Four channels, which share each corner's four random numbers in turn."""
    inside = q - q.floor()
    drawn = channels(hash_corners(q.floor().int(), key), 4) * UNIT
    x, y, z = inside[:, None] - torch.tensor(CORNERS).T[..., None]
    ramps = drawn * x + drawn.roll(-1, 0) * y + drawn.roll(-2, 0) * z
    return interpolate(ramps, inside * inside * (3 - 2 * inside), None)
