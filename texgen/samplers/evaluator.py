"""Evaluates any kind of sampler on one chunk of samples."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import torch
from torch import Tensor
from torch.nn.functional import normalize

from texgen.maps.stacks import PLAIN_SURFACE
from texgen.pointwise import bump, footprint, triplanar
from texgen.pointwise.filtering import Filter
from texgen.samplers.blended import BlendSampler
from texgen.samplers.freezing import Sampler, freeze
from texgen.samplers.mixer import MaterialLayout
from texgen.samplers.samples import Samples
from texgen.samplers.tiled import TileSampler
from texgen.voxels.network import ConvSampler


@dataclass(frozen=True)
class Evaluator:
    sampler: Sampler | ConvSampler | TileSampler
    texels: int
    get_filter: Callable[[], Filter]  # a plain one is made only when it is needed

    @torch.no_grad()
    def values(self, samples: Samples, seed: int) -> Tensor:
        """(N, 3) of sRGB, or (N, 5) with a material's roughness and height."""
        layout = self.sampler.layout
        if layout.dims == 3:
            return self._direct(samples, seed)

        def plane(points: Tensor, rows: Tensor | slice) -> Tensor:
            others = (x if x is None else x[rows] for x in (samples.mixes, samples.footprints))
            return self._direct(Samples(points, None, *others), seed)

        if samples.normals is None:
            return plane(samples.points[:, :2], slice(None))
        outputs = layout.outputs if isinstance(layout, MaterialLayout) else 3
        return triplanar.project(plane, samples.points, samples.normals, outputs)

    def material(self, samples: Samples, seed: int) -> Tensor:
        """(N, 8): sRGB, roughness, height and the normal."""
        assert samples.normals is not None
        points, normals = samples.points, bump.unit_normals(samples.normals)
        samples = replace(samples, normals=normals)
        values, layout = self.values(samples, seed), self.sampler.layout
        if isinstance(layout, MaterialLayout):
            widths = torch.zeros(1) if samples.footprints is None else samples.footprints
            reach = widths.clamp(1 / self.texels, footprint.WIDEST)[:, None]

            def height_at(steps: Tensor) -> Tensor:
                return self.values(replace(samples, points=points + steps), seed)[:, 4:]

            bent = bump.bumped(height_at, values[:, 4:], normals, reach, layout.relief)
            return torch.cat([values, bent], 1)
        if isinstance(self.sampler, TileSampler):
            return torch.cat([values, self.sampler.surface(points, normals, seed)], 1)
        plain = torch.tensor([*PLAIN_SURFACE.values()]).expand(len(points), -1)
        return torch.cat([values, plain, normals], 1)

    def _direct(self, samples: Samples, seed: int) -> Tensor:
        sampler, points = self.sampler, samples.points
        if isinstance(sampler, ConvSampler):
            return sampler.interpolate(points * self.texels, seed)
        if samples.footprints is not None and not isinstance(sampler, TileSampler):
            frozen = freeze(sampler)
            normals = (
                0 * points if samples.normals is None else normalize(samples.normals, eps=1e-15)
            )
            reading = footprint.read(frozen, points, normals, samples.footprints, seed)
            return self.get_filter()(frozen, reading, samples.mixes).T.clamp(0, 1)
        if isinstance(sampler, BlendSampler):
            return sampler(points, seed, samples.mixes).clamp(0, 1)
        return sampler(points, seed).clamp(0, 1)
