"""What a pixel sees of each octave, before any fitted weight. Mirrored in shaders/network.

Tensors have the points along their last axis.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from texgen.noise.hashing import seed_key, signed
from texgen.noise.octave import Footprints, Octave, as_tensor, four_channels
from texgen.pointwise.frozen import Frozen

WIDEST = 1000.0  # in units. Everything has faded long before, and its powers stay finite
BORDER_CHANNELS = 8


@dataclass(frozen=True)
class Reading:
    footprints: Tensor  # (N,)
    oriented: Tensor  # (N,): 1 where the normal is known, or else 0
    channels: Tensor  # (octaves, 4, N), not yet faded
    spans: Tensor  # (octaves, 2, N): the squared cells in a pixel
    borders: Tensor  # (bordered octaves, BORDER_CHANNELS, N)


def read(
    frozen: Frozen,
    points: Tensor,
    normals: Tensor,
    footprints: Tensor,
    seed: int,
    nudges: Tensor | None = None,
) -> Reading:
    """At (N, dims) points. `normals` are of unit length, or zero where they are not known.

    With `nudges`, it is estimated that far from the points, for a slope.
    """
    pixels, base_key = Footprints(footprints.clamp(0, WIDEST), normals.T, []), seed_key(seed)
    seen, channels, kept = pixels.earlier, list[Tensor](), bordered(frozen)
    shifts, changes = list[Tensor](), list[Tensor]()  # by the octaves that warp the rest
    for octave in frozen.octaves:
        key = signed(base_key + octave.salt)
        q = _coordinates(octave, points, as_tensor(octave.offset)[:, None], shifts)
        if nudges is None:
            seen.append(octave.seen(q, key, pixels))
        else:
            seen.append(octave.nudged(q, _coordinates(octave, nudges, 0, changes), key, pixels))
        channels.append(four_channels(seen[-1].channels))
        if octave.displaces:
            here = channels[-1] if nudges is None else octave.seen(q, key, pixels).channels
            shifts.append(here)
            changes.append(channels[-1] - here)
    borders = [one.borders() for index, one in enumerate(seen) if index in kept and one.borders]
    stacked = torch.stack(borders) if borders else torch.zeros(0, BORDER_CHANNELS, len(points))
    spans = torch.stack([one.spans for one in seen])
    return Reading(pixels.widths, normals.square().sum(1), torch.stack(channels), spans, stacked)


def _coordinates(
    octave: Octave, points: Tensor, offset: Tensor | float, shifts: list[Tensor]
) -> Tensor:
    q = as_tensor(octave.transform) @ points.T + offset
    for warp, shift in zip(octave.warps, shifts, strict=False):
        q += as_tensor(warp) @ shift[: len(q)]
    return q


def bordered(frozen: Frozen) -> list[int]:
    """The octaves whose borders the network is told about: the two finest with sites, for cost."""
    sited = [index for index, octave in enumerate(frozen.octaves) if octave.has_sites]
    return sorted(sorted(sited, key=lambda index: frozen.octaves[index].frequency)[-2:])
