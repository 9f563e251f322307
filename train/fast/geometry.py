"""The octaves' transforms and warps, in coordinates that suit gradient descent.

Frequencies are learned as logarithms and warps as strains, so one learning rate fits octaves of
every size. All of it is expressed in the grain's frame, whose first axis runs along the grain.
"""

import math

import torch
from torch import Generator, Tensor, nn

from texgen.base.networks import fixed
from texgen.noise.octave import STRAIN_UNIT, Pattern
from texgen.octaves import KINDS
from texgen.octaves.tile import Tiles
from texgen.octaves.wave import Rings
from texgen.samplers.mixer import Layout
from texgen.train.analysis.slicing import grain_frame, random_rotations
from texgen.train.analysis.spectrum import grain_stretch, spectral_peak
from texgen.train.analysis.structure import Structure
from texgen.train.fast.presets import Preset

RING_THRESHOLD = 0.07  # the share of power in evenly spaced lines, above which a grain has rings
PITH_STRETCH = 4.0
PITH_PERIOD = 120.0
CELL_THRESHOLD = 0.04  # the same share, above which a material without grain has cells
CELLS_PER_PEAK = 1.3  # a cut meets most cells off their centres
CELL_EMPHASIS = 3.0
DRIFT_PENALTY = 0.3
SHEAR_UNIT = 0.3
# Warps smear cells and grains, but wood is made of them.
WARP_PENALTY = 0.05
GRAIN_WARP_PENALTY = 0.002
SHEAR_PENALTY = 0.5
# How a stretch is shared between the axes, so that it keeps the mean frequency in a trained plane.
STRETCH_AXES = {"any": (0.0, 0.0, 0.0), "grain": (-0.75, 0.25, 0.25), "walls": (-0.5, 0.5, -0.5)}


class Geometry(nn.Module):
    """Noise octaves come first, then the waves of a grain or a lattice, then a lattice's tiles."""

    def __init__(
        self, exemplar: Tensor, structure: Structure, preset: Preset, generator: Generator
    ) -> None:
        super().__init__()
        planes, dims, lattice = structure.planes, structure.dims, structure.lattice
        grained = planes.family == "grain"
        peak_period, peak_share = spectral_peak(exemplar)
        ringed = grained and peak_share > RING_THRESHOLD and "cellular" in preset.octaves
        leading, values, cells = _starting_octaves(preset, ringed, tiled=lattice is not None)
        octaves = leading + values + cells
        kinds, periods = zip(*octaves, strict=True)
        # The coarsest octave follows the photo's size; the finest stays at about one texel.
        self.periods = torch.tensor(periods) ** math.log(min(exemplar.shape[1:]), 512)
        self.texels = exemplar.shape[2]
        # Stones and chips of one size make a peak. The nearest cells take that size, and a head
        # start, or value noise would imitate them with blobs.
        self.emphasis = torch.ones(len(octaves))
        if peak_share > CELL_THRESHOLD and cells and not (grained or lattice):
            misfits = (self.periods[-len(cells) :] / (CELLS_PER_PEAK * peak_period)).log().abs()
            nearest = int(misfits.argmin()) - len(cells)
            self.periods[nearest] = CELLS_PER_PEAK * peak_period
            self.emphasis[nearest] = CELL_EMPHASIS
        count, warps = len(octaves), len(leading)
        self.warp_penalty = GRAIN_WARP_PENALTY if grained else WARP_PENALTY

        self.frame = fixed(grain_frame(planes, dims))
        self.rotation = fixed(random_rotations(count, dims, generator))
        axes = STRETCH_AXES[planes.family] if dims == 3 else (-0.5, 0.5)
        self.stretch_axes = fixed(torch.tensor(axes))
        stretches = [grain_stretch(exemplar, planes, min(2 * p, 64)) for p in self.periods.tolist()]
        self.pattern: Pattern | None = None
        benders = len(preset.warp_periods)  # the piths bend nothing but their rings
        if lattice:
            stagger = lattice.stagger if lattice.regular else None
            self.pattern = Tiles(lattice.basis * self.texels, stagger, warps, dims)
        elif ringed:
            bend = torch.randn(dims, benders, dims, generator=generator)
            self.pattern = Rings(self.texels, peak_period, peak_share, bend)
            stretches[benders] = PITH_STRETCH * grain_stretch(exemplar, planes, peak_period)
        self.start_log_periods = fixed(self.periods.log())
        self.coarseness = fixed((self.periods / self.periods.max()) ** 2)
        self.log_frequency = nn.Parameter(-self.periods.log())
        self.log_stretch = nn.Parameter(torch.tensor(stretches).log())
        self.shear = nn.Parameter(torch.zeros(count, dims, dims))
        self.strain = nn.Parameter(torch.full((benders, dims), 0.3 if grained else 0.1))
        self.own_strain = nn.Parameter(torch.zeros(count - warps, benders, dims))

        kinds += self.pattern.kinds if self.pattern else ()
        self.layout = Layout(kinds, tuple(range(len(kinds))), warps, preset.widths, dims)

    def forward(self) -> dict[str, Tensor]:
        """The sampler's `transform` and `warp`."""
        logs = self.log_frequency[:, None] + self.log_stretch[:, None] * self.stretch_axes
        frequencies = logs.exp() * self.texels
        transform = (self.rotation + self.rotation @ self.shear * SHEAR_UNIT) * frequencies[:, None]
        reach = 1 / frequencies[: self.layout.warp_count]
        strain = (self.strain + self.own_strain / 2) * STRAIN_UNIT
        shift = nn.functional.pad(strain, (0, 0, 0, len(reach) - len(self.strain))) * reach
        warp = transform[len(reach) :, :, None, :] * shift[:, None]
        if self.pattern:
            pattern_transform, pattern_warp = self.pattern(reach)
            transform = torch.cat([transform, pattern_transform])
            warp = torch.cat([warp, pattern_warp])
        return {"transform": transform @ self.frame, "warp": warp.flatten(2)}

    def penalty(self) -> Tensor:
        strain = (self.strain + self.own_strain).square().sum((1, 2)).mean()
        shear = self.shear.square().sum((1, 2)).mean()
        # Left free, the coarse octaves drift to sizes that small slices reward sooner.
        drift = (self.log_frequency + self.start_log_periods).square() @ self.coarseness
        return self.warp_penalty * strain + SHEAR_PENALTY * shear + DRIFT_PENALTY * drift


def _starting_octaves(preset: Preset, ringed: bool, tiled: bool) -> list[list[tuple[str, float]]]:
    """The kind and period of each warping octave, each other one, and each with sites."""
    leading = [("value", period) for period in preset.warp_periods]
    octaves = [(kind, period) for kind, periods in preset.octaves.items() for period in periods]
    cells = [octave for octave in octaves if KINDS[octave[0]].has_sites][: -1 if tiled else None]
    if ringed:
        leading.append(("cellular", PITH_PERIOD))
        del cells[0]
    return [leading, [octave for octave in octaves if not KINDS[octave[0]].has_sites], cells]
