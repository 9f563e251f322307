"""The octaves' places, in coordinates that suit gradient descent.

Frequencies are learned as logarithms and warps as strains, so one learning rate fits octaves of
every size. All of it is expressed in the grain's frame, whose first axis runs along the grain.
"""

from collections.abc import Callable

import torch
from torch import Generator, Tensor, nn

from texgen.base.networks import fixed
from texgen.samplers.mixer import Layout, NoiseSampler
from texgen.shading.languages import significant
from texgen.train.analysis.slicing import grain_frame, random_rotations
from texgen.train.structures.spec import StructureSpec, in_texels
from texgen.train.structures.tiles import Tiles

STRAIN_UNIT = SHEAR_UNIT = 0.3
DRIFT_PENALTY = 0.3
MOTIF_DRIFT = 0.15  # of that penalty, at least, on an octave that draws the structure
WARP_PENALTY = 0.08  # left free, warps fray lines and outlines to stand in for fine grain
SHEAR_PENALTY = 0.5
COARSE_PERIOD = 160
DIGITS = 3
# How a stretch is shared between the axes, so that it keeps the mean frequency in a trained plane.
SHEETS = (-0.5, 0.5, -0.5)
STRETCH_AXES = {"any": (0, 0, 0), "grain": (-0.75, 0.25, 0.25), "walls": SHEETS, "layers": SHEETS}


class Geometry(nn.Module):
    """The warps come first, then the spec's other octaves, then a lattice's."""

    def __init__(
        self,
        spec: StructureSpec,
        size: tuple[int, ...],
        stretch_at: Callable[[float], float],
        generator: Generator,
    ) -> None:
        """`size` is the photo's, and `stretch_at` gives its stretch at a period."""
        super().__init__()
        self.spec, self.texels, dims = spec, size[1], spec.dims
        starts, warps = spec.warps + spec.octaves, len(spec.warps)
        nominal = torch.tensor([float(start.period) for start in starts])
        self.periods = torch.tensor([in_texels(start.period, size) for start in starts])
        stretches = [
            start.stretch or stretch_at(min(2 * period, 64))
            for start, period in zip(starts, self.periods.tolist(), strict=True)
        ]
        axes = SHEETS if spec.layered or dims == 2 else STRETCH_AXES[spec.planes.family]
        free = torch.tensor([not start.aligned for start in starts])[:, None, None]
        self.frame = fixed(grain_frame(spec.planes, dims))
        self.rotation = fixed(
            random_rotations(len(starts), dims, generator).where(free, torch.eye(dims))
        )
        self.stretch_axes = fixed(torch.tensor(axes[:dims]) * free[:, 0])
        self.shear_unit = fixed(SHEAR_UNIT * free)
        self.follows = fixed(torch.tensor([float(one.follows) for one in spec.octaves]))
        self.start_strain = fixed(
            torch.tensor([w.strain[:dims] for w in spec.warps]).view(-1, dims)
        )
        self.start_log_periods = fixed(self.periods.log())
        self.steadiness = fixed((nominal / COARSE_PERIOD).clamp(max=1) ** 2)
        self.steadiness[len(starts) - spec.structure_count :].clamp_(min=MOTIF_DRIFT)

        self.log_frequency = nn.Parameter(-self.periods.log())
        self.log_stretch = nn.Parameter(torch.tensor(stretches).log())
        self.shear = nn.Parameter(torch.zeros(len(starts), dims, dims))
        self.strain = nn.Parameter(torch.zeros(warps, dims))
        self.tiles = spec.lattice and Tiles(spec.lattice, self.texels, warps)
        self.kinds = tuple(start.kind for start in starts) + (Tiles.kinds if self.tiles else ())
        self.offset = fixed(
            torch.rand(len(self.kinds), dims, generator=generator).round(decimals=1)
        )
        self.offset[len(starts) :] = 0

    def layout(self, widths: tuple[int, ...]) -> Layout:
        salts, warps = tuple(range(len(self.kinds))), len(self.strain)
        return Layout(self.kinds, salts, warps, widths, self.spec.dims)

    def forward(self, short: bool = False) -> dict[str, Tensor]:
        """The sampler's `transform`, `warp` and `offset`. `short` rounds them for the shader.

        The warps move the point itself, so that a shader need do that only once.
        """
        logs = self.log_frequency[:, None] + self.log_stretch[:, None] * self.stretch_axes
        frequencies, warps = logs.exp() * self.texels, len(self.strain)
        shaped = self.rotation + self.rotation @ self.shear * self.shear_unit
        transform = (shaped * frequencies[:, None]) @ self.frame
        shifts = (self.start_strain + self.strain) * STRAIN_UNIT / frequencies[:warps]
        bends, offset = self.frame.T * shifts[:, None], self.offset
        if short:
            transform, bends = _rounded(transform), _rounded(bends)
        warp = transform[warps:] @ bends.transpose(0, 1).flatten(1) * self.follows[:, None, None]
        if self.tiles:
            transform, warp = map(torch.cat, zip((transform, warp), self.tiles(), strict=True))
        if self.spec.pith:
            pith = offset.new_tensor(self.spec.pith[: self.spec.dims])
            offset = torch.cat([offset[:-1], -transform[-1:].detach() @ pith])
        return {"transform": transform, "warp": warp, "offset": offset}

    def penalty(self) -> Tensor:
        strain = self.strain.square().sum()
        shear = self.shear.square().sum((1, 2)).mean()
        # Left free, the coarse octaves drift to sizes that small slices reward sooner.
        drift = (self.log_frequency + self.start_log_periods).square() @ self.steadiness
        return WARP_PENALTY * strain + SHEAR_PENALTY * shear + DRIFT_PENALTY * drift

    @torch.no_grad()
    def start(self, sampler: NoiseSampler) -> None:
        """Give a sampler of this layout its octaves."""
        weights = sampler.state_dict()
        owns = {name: start for name, (_, start) in sampler.layout.own_weights().items()}
        for name, value in (
            self() | owns | ({"bond": self.tiles.bond} if self.tiles else {})
        ).items():
            weights[name].copy_(value)
        for index, start in enumerate(self.spec.warps + self.spec.octaves):
            for name, own in start.own.items():
                weights[name][index] = torch.tensor(own)


def _rounded(matrices: Tensor) -> Tensor:
    short = matrices.detach().cpu().clone()
    for matrix in short.numpy():
        matrix[:] = significant(matrix, DIGITS)
    return short.to(matrices)
