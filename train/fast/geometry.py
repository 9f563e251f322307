"""The octaves' transforms and warps, in coordinates that suit gradient descent.

Frequencies are learned as logarithms and warps as strains, so one learning rate fits octaves of
every size. All of it is expressed in the grain's frame, whose first axis runs along the grain.
"""

import math

import torch
from torch import Generator, Tensor, nn

from texgen.models.planes import Planes
from texgen.samplers.mixer import Layout
from texgen.train.analysis.lattice import Lattice
from texgen.train.analysis.slicing import grain_frame, random_rotations
from texgen.train.analysis.spectrum import grain_stretch, spectral_peak
from texgen.train.fast.presets import Preset
from texgen.train.losses.distances import fixed

RING_THRESHOLD = 0.07  # the share of power in evenly spaced lines, above which a grain has rings
RING_CLOSENESS = 0.9  # most cuts cross the rings at a slant, which spreads them
PITH_STRETCH = 4.0
PITH_PERIOD = 120.0
CELL_THRESHOLD = 0.04  # the same share, above which a material without grain has cells
CELLS_PER_PEAK = 1.3  # a cut meets most cells off their centres
CELL_EMPHASIS = 3.0
DRIFT_PENALTY = 0.3
SHEAR_UNIT = 0.3
STRAIN_UNIT = 0.3
# Warps smear cells and grains, but wood is made of them.
WARP_PENALTY = 0.05
GRAIN_WARP_PENALTY = 0.002
SHEAR_PENALTY = 0.5
# How a stretch is shared between the axes, so that it keeps the mean frequency in a trained plane.
STRETCH_AXES = {"any": (0.0, 0.0, 0.0), "grain": (-0.75, 0.25, 0.25), "walls": (-0.5, 0.5, -0.5)}


class Geometry(nn.Module):
    """Noise octaves come first, then the waves of a grain or a lattice, then a lattice's tiles."""

    def __init__(
        self,
        exemplar: Tensor,
        planes: Planes,
        lattice: Lattice | None,
        dims: int,
        preset: Preset,
        generator: Generator,
    ) -> None:
        super().__init__()
        grained = planes.family == "grain"
        peak_period, peak_share = spectral_peak(exemplar)
        ringed = grained and peak_share > RING_THRESHOLD and bool(preset.cell_periods)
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
        self.pattern: Tiles | Rings | None = None
        benders = len(preset.warp_periods)  # the piths bend nothing but their rings
        if lattice:
            self.pattern = Tiles(lattice, self.texels, warps, dims)
        elif ringed:
            self.pattern = Rings(self.texels, peak_period, peak_share, benders, dims, generator)
            stretches[benders] = PITH_STRETCH * grain_stretch(exemplar, planes, self.pattern.period)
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
    """The kind and period of each warping octave, each other value octave, and each cellular."""
    leading = [("value", period) for period in preset.warp_periods]
    cells = [("cellular", period) for period in preset.cell_periods[: -1 if tiled else None]]
    if ringed:
        leading.append(("cellular", PITH_PERIOD))
        del cells[0]
    values = [("value", period) for period in preset.value_periods]
    return [leading, values + [("conv", period) for period in preset.conv_periods], cells]


class Rings(nn.Module):
    """Growth rings: two waves of the distance to the nearest pith, bent by the other warps.

    The piths are the sites of the last warping octave. Parallel sheets would be simpler, but a
    cut along them would show no lines.
    """

    kinds: tuple[str, ...] = ("wave",)

    def __init__(
        self,
        texels: int,
        period: float,
        power_share: float,
        benders: int,
        dims: int,
        generator: Generator,
    ) -> None:
        super().__init__()
        around_pith = torch.zeros(dims, 1, dims)
        around_pith[:2, 0, 0] = torch.tensor([1, 0.4]) / 4  # that channel is 4 times the distance
        self.around_pith = fixed(around_pith)
        self.period, self.power_share = period, power_share
        frequency = texels / (period * RING_CLOSENESS)
        self.log_frequency = nn.Parameter(torch.tensor(frequency).log())
        self.bend = nn.Parameter(torch.randn(dims, benders, dims, generator=generator) * 0.2)

    def forward(self, reach: Tensor) -> tuple[Tensor, Tensor]:
        cycles = torch.cat([self.bend * STRAIN_UNIT, self.around_pith], dim=1)
        warp = cycles * reach[:, 1:2] * self.log_frequency.exp()
        return warp.new_zeros(1, len(warp), len(warp)), warp[None]


class Tiles(nn.Module):
    """A wave and a tile octave on the photo's lattice, which only wobbles."""

    kinds: tuple[str, ...] = ("wave", "tile")

    def __init__(self, lattice: Lattice, texels: int, warps: int, dims: int) -> None:
        super().__init__()
        # z acts as x does, so that walls facing either way get the pattern.
        along, across = (lattice.basis * texels)[:, [0, 1, 0][:dims]]
        first_wave = along + lattice.stagger * across if lattice.regular else 2 * across
        rows = torch.stack([first_wave, across, along, across]).view(2, 2, dims)
        self.transform = fixed(nn.functional.pad(rows, (0, 0, 0, dims - 2)))
        self.bond = torch.tensor([lattice.stagger, 0.0] if lattice.regular else [0.5, 0.5])
        self.wobble = nn.Parameter(torch.full((warps, dims), 0.01))

    def forward(self, reach: Tensor) -> tuple[Tensor, Tensor]:
        return self.transform, self.transform[:, :, None, :] * self.wobble * 0.001
