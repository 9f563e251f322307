"""Evaluates a sampler under the controls. Mirrored in shaders/controls."""

from dataclasses import dataclass, replace

import torch
from torch import Tensor
from torch.nn.functional import normalize

from texgen.controls import shaping as constants
from texgen.controls.shaping import BUMP_RELIEF, LEAST_REACH, LUMA, Shaping
from texgen.controls.swatches import recoloured
from texgen.pointwise import bump, footprint
from texgen.samplers.kind import Evaluator, ModelContext, Sampler
from texgen.samplers.samples import Samples


@dataclass(frozen=True)
class Shaped:
    """Its `values` and `material` stand in for those of `inner`, which evaluates the sampler."""

    inner: Evaluator
    sampler: Sampler
    shaping: Shaping

    def values(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        return self._graded(self._plain(samples, seed, model))

    def material(self, samples: Samples, normals: Tensor, seed: int, model: ModelContext) -> Tensor:
        controls, moved = self.shaping.controls, self._moved(samples)
        assert moved.normals is not None
        unit = normalize(moved.normals)
        made = self.inner.material(
            replace(moved, normals=unit), unit, self.shaping.seeded(seed), model
        )
        albedo, roughness, height, bent, metalness, ao = made.split([3, 1, 1, 3, 1, 1], 1)
        bent, finish = bent @ torch.tensor(self.shaping.matrix).float(), self.shaping.finish
        bent = normalize((normals * (normals * bent).sum(1, True)).lerp(bent, finish.relief))
        if "ao" in self.shaping.added_outputs(self.sampler.surface_maps):
            ao = 1 - (1 - height / constants.OPEN_HEIGHT).relu() * finish.occlusion
        if controls.bumps:
            brightness = albedo @ torch.tensor(LUMA)[:, None]
            bent = normalize(bent - self._slopes(samples, normals, brightness, seed, model))
            if "height" not in self.sampler.surface_maps:
                height = brightness if controls.bumps > 0 else 1 - brightness
        roughness = roughness + (finish.roughness - roughness) * finish.evenness
        roughness = (roughness + controls.roughen).clamp(0, 1)
        return torch.cat([self._graded(albedo), roughness, height, bent, metalness, ao], 1)

    def deep(
        self, albedo: Tensor, samples: Samples, eyes: Tensor, seed: int, model: ModelContext
    ) -> Tensor:
        """With what shows from under the surface, along the refracted ray."""
        assert samples.normals is not None
        normals, eyes, under = samples.normals, normalize(eyes), torch.zeros_like(albedo)
        along = (normals * (normals * eyes).sum(1, True) - eyes) / constants.REFRACTIVE_INDEX
        rays = along - normals * (1 - along.square().sum(1, True)).sqrt()
        for layer in range(1, constants.DEPTH_LAYERS + 1):
            way = layer * constants.DEPTH_STEP / self.shaping.controls.scale
            blurred = samples.widths.clamp(min=way * constants.DEPTH_BLUR)
            below = replace(samples, points=samples.points + rays * way, footprints=blurred)
            under += self.values(below, seed, model) / constants.DEPTH_LAYERS
        return albedo.lerp(under, self.shaping.finish.depth)

    def _slopes(
        self, samples: Samples, normals: Tensor, brightness: Tensor, seed: int, model: ModelContext
    ) -> Tensor:
        """Over the footprint, as a shader takes them between pixels; without one, over a texel."""
        widths, scale = samples.widths, self.shaping.controls.scale
        reach = (widths * scale).clamp(LEAST_REACH, footprint.WIDEST)
        reach = reach.where(widths > 0, 1 / model.texels) / scale

        def brightness_at(steps: Tensor) -> Tensor:
            beside = replace(samples, points=samples.points + steps)
            return self._plain(beside, seed, model) @ torch.tensor(LUMA)[:, None]

        relief = BUMP_RELIEF * self.shaping.controls.bumps / scale
        return bump.slopes(brightness_at, brightness, normals, reach[:, None], relief)

    def _plain(self, samples: Samples, seed: int, model: ModelContext) -> Tensor:
        return self.inner.values(self._moved(samples), self.shaping.seeded(seed), model)[:, :3]

    def _moved(self, samples: Samples) -> Samples:
        matrix, normals = torch.tensor(self.shaping.matrix), samples.normals
        widths = samples.footprints
        if self.sampler.layout.dims == 2:  # with no normal, it lies along the object's own z
            normals = torch.zeros_like(samples.points) if normals is None else normals
            normals = normals.where(normals.any(1, keepdim=True), torch.eye(3)[2])
        return Samples(
            torch.from_numpy(self.shaping.moved(samples.points.detach().numpy())),
            None if normals is None else normals @ matrix.inverse().float(),
            samples.mixes,
            None if widths is None else widths * self.shaping.widening,
            samples.geometry,
        )

    def _graded(self, colours: Tensor) -> Tensor:
        shaping = self.shaping
        if (wanted := shaping.colours) != list(shaping.swatches):
            colours = torch.tensor(recoloured(colours.numpy(), shaping.swatches, wanted)).float()
        matrix, shift = (torch.tensor(part).float() for part in shaping.grading)
        return (colours @ matrix.T + shift).clamp(0, 1) ** (1 + shaping.finish.darkening)
