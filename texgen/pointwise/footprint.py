"""What a pixel sees of each octave, before any fitted weight. Mirrored in shaders/network.

Tensors have the points along their last axis.
"""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from texgen.noise import interpolation as noise
from texgen.noise.hashing import seed_key, signed
from texgen.octaves.cellular import Sites
from texgen.pointwise.frozen import Frozen, Octave

WIDEST = 1000.0  # in units. Everything has faded long before, and its powers stay finite
INTERPOLATED = ("value", "lerp", "gaussian")
# A pixel this many cells wide weights a cell's corners half-way between a point's way and evenly.
FLAT_CELLS = 1.9
BORDER_CHANNELS = 8


@dataclass(frozen=True)
class Reading:
    footprints: Tensor  # (N,)
    oriented: Tensor  # (N,): 1 where the normal is known, or else 0
    channels: Tensor  # (octaves, 4, N), not yet faded
    spans: Tensor  # (octaves, 2, N): the squared cells in a pixel; a wave's two phases differ
    borders: Tensor  # (bordered octaves, BORDER_CHANNELS, N)


def read(frozen: Frozen, points: Tensor, normals: Tensor, footprints: Tensor, seed: int) -> Reading:
    """At (N, dims) points. `normals` are of unit length, or zero where they are not known."""
    footprints = footprints.clamp(0, WIDEST)
    base_key, kept = seed_key(seed), bordered(frozen)
    channels: list[Tensor] = []
    spans, borders, slopes = [], [], {}
    for index, octave in enumerate(frozen.octaves):
        q = as_tensor(octave.transform) @ points.T + as_tensor(octave.offset)[:, None]
        for warp, source in zip(octave.warps, channels, strict=False):
            q += as_tensor(warp) @ source[: frozen.dims]
        key, cells = signed(base_key + octave.salt), footprints * frequency(octave)
        span = cells.square().expand(2, -1)
        if octave.kind == "cellular":
            sites = Sites.nearest(q, key)
            values, slopes[index] = sites.channels(), as_tensor(octave.transform).T @ sites.slope()
            borders += [sites.borders(cells)] if index in kept else []
        else:
            flat = span[0] / (span[0] + FLAT_CELLS**2) if flattens(frozen, index) else None
            values = _channels(octave, q, key, flat)
        if octave.kind == "wave":
            span = footprints.square() * _phase_rates(frozen, octave, slopes, normals.T)
        channels.append(values)
        spans.append(span)
    stacked = torch.stack(borders) if borders else torch.zeros(0, BORDER_CHANNELS, len(points))
    oriented = normals.square().sum(1)
    return Reading(footprints, oriented, torch.stack(channels), torch.stack(spans), stacked)


def frequency(octave: Octave) -> float:
    """Cells in one unit, as an RMS over directions."""
    return float(np.sqrt(np.square(octave.transform).sum() / len(octave.transform)))


def flattens(frozen: Frozen, index: int) -> bool:
    """Flat weights jump at the cells' borders, which an octave that warps others would magnify."""
    return frozen.octaves[index].kind in INTERPOLATED and index >= len(frozen.octaves[-1].warps)


def bordered(frozen: Frozen) -> list[int]:
    """The cellular octaves whose borders the network is told about: the two finest, for cost."""
    cellular = [index for index, octave in enumerate(frozen.octaves) if octave.kind == "cellular"]
    return sorted(sorted(cellular, key=lambda index: frequency(frozen.octaves[index]))[-2:])


def piths(frozen: Frozen, wave: Octave) -> list[int]:
    """The cellular octaves about whose sites a wave makes rings."""
    return [i for i in range(len(wave.warps)) if frozen.octaves[i].kind == "cellular"]


def as_tensor(array: object) -> Tensor:
    return torch.as_tensor(array, dtype=torch.float32)


def _phase_rates(
    frozen: Frozen, wave: Octave, slopes: dict[int, Tensor], normals: Tensor
) -> Tensor:
    """The squared gradients of both phases along the surface: a cut along rings shows them wide."""
    gradients = as_tensor(wave.transform[:2, :, None])
    for index in piths(frozen, wave):
        gradients = gradients + as_tensor(wave.warps[index][:2, :1, None]) * slopes[index]
    across = (gradients * normals).sum(1)
    return (gradients.square().sum(1) - across.square()).clamp(min=0)


def _channels(octave: Octave, q: Tensor, key: int, flat: Tensor | None) -> Tensor:
    bond, kernel = (None if x is None else as_tensor(x) for x in (octave.bond, octave.kernel))
    return noise.octave(octave.kind, q, key, bond, kernel, flat)
