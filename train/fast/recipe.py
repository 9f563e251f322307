"""The `fast` method: a small sampler, fitted to the photo's statistics in minutes on a CPU."""

from collections.abc import Sequence
from functools import partial, reduce

import torch
from torch import Generator, Tensor

from texgen.options.training import (
    FitOptions,
)
from texgen.samplers.mixer import MaterialLayout, NoiseSampler
from texgen.train.analysis.spectrum import grain_stretch
from texgen.train.backbones.resnet import Trunk
from texgen.train.fast.presets import Preset
from texgen.train.fast.pruning import octave_costs, prune, shorten
from texgen.train.fast.replay import Replay
from texgen.train.fast.thinning import Thinning
from texgen.train.fast.trainable import Trainable
from texgen.train.losses.correlation import CorrelationLoss
from texgen.train.losses.distances import Averages
from texgen.train.losses.material import MaterialLoss
from texgen.train.losses.texture import SLICE_SIZE, TURNS, TextureLoss
from texgen.train.photos.materials import MaterialExemplar
from texgen.train.runtime.devices import feature_dtype, pick_device
from texgen.train.runtime.recipe import State, clip, rate_share, step_seed
from texgen.train.runtime.soap import Soap
from texgen.train.runtime.workers import side_by_side
from texgen.train.structures.geometry import Geometry
from texgen.train.structures.spec import StructureSpec

NETWORK_RATE = 0.016
BETAS = (0.4, 0.99)  # the averages in the loss lag already, and more momentum makes them swing
FRESH_STEPS = 25  # at the start, which fill the replay
MATERIAL_PRUNING = 0.5  # a small error in a height is a large one in its slope


class FastRecipe:
    def __init__(
        self,
        exemplar: Tensor,
        spec: StructureSpec,
        preset: Preset,
        trunk: Trunk,
        run: FitOptions,
        material: MaterialExemplar | None = None,
    ) -> None:
        """With a `material`, the exemplar is its channels."""
        preset = preset.for_materials() if material else preset
        self.seed, self.device = run.seed, pick_device(run.device)
        self.preset, self.material = preset, material
        self.is_grey = bool((exemplar[:3] == exemplar[0]).all())
        # Everything random is drawn on the CPU, so every device starts from the same model.
        generator = Generator().manual_seed(run.seed)
        stretch_at = partial(grain_stretch, exemplar, spec.planes)
        geometry = Geometry(spec, exemplar.shape[1:], stretch_at, generator)
        geometry.requires_grad_(preset.geometry_rate > 0)
        layout = geometry.layout(preset.widths)
        layout = MaterialLayout(**vars(layout), relief=material.relief) if material else layout
        self.model = Trainable(exemplar, geometry, layout, generator)
        turns_freely = spec.planes.family == "any" and spec.dims == 3
        loss = MaterialLoss if material else TextureLoss
        self.loss = loss(exemplar, trunk, 1 if turns_freely else 8, generator)
        tones = spec.tones
        tones[: len(tones) - spec.structure_count] *= torch.tensor(
            [[kind == "knots"] for kind in geometry.kinds[: len(tones) - spec.structure_count]]
        )
        self.correlation = CorrelationLoss(
            tones.flatten(), spec.correlation, spec.blurred_correlation
        )
        self.thinning = Thinning(self.model.sampler, preset.multiply_adds)

        for module in (self.model, self.loss, self.correlation, self.thinning):
            module.to(self.device)
        trunk.compute_in(feature_dtype(self.device))
        own_rate = NETWORK_RATE * preset.uses**0.5  # they take fewer steps
        self.optimiser = Soap(
            [
                {"params": self.model.network_parameters(), "peak": NETWORK_RATE},
                {"params": self.model.own_parameters(), "peak": own_rate, "rotate": False},
                {"params": geometry.parameters(), "peak": preset.geometry_rate, "rotate": False},
            ],
            self.model.mobility(),
            BETAS,
        )
        self.learned = [x for x in self.model.parameters() if x.requires_grad]
        self.replay = Replay(layout, len(self.loss.scales), self.device)
        self.state = State(
            replay=self.replay,
            model=self.model,
            averages=Averages(self.loss),
            correlation=self.correlation,
            thinning=self.thinning,
            optimiser=self.optimiser,
        )

    def step(self, index: int, fraction: float) -> None:
        fresh = index % self.preset.uses == 0 or index < FRESH_STEPS
        gradients_at = partial(self._gradients, index, fresh)
        parts = side_by_side(gradients_at, TURNS[index % len(TURNS)], self.device)
        for parameter, *gradients in zip(self.learned, *parts, strict=True):
            found = [gradient for gradient in gradients if gradient is not None]
            parameter.grad = reduce(torch.add, found) if found else None
        # Apart, or the geometry's far noisier gradient would set the size of the network's steps.
        clip(self.model.sampler.parameters(), 1.0)
        clip(self.model.geometry.parameters(), 1.0)
        rate = rate_share(index, fraction)
        for group in self.optimiser.param_groups:
            group["lr"] = group["peak"] * self.preset.rate_factor * rate
        self.optimiser.step()
        self.thinning(fraction)
        if self.model.relief:
            self.model.relief(fraction)

    def _gradients(self, index: int, fresh: bool, number: int) -> Sequence[Tensor | None]:
        """From one slice at this scale. Only a fresh one can teach the octaves."""
        seed, geometry = step_seed(self.seed + number, index), self.model.geometry
        scale, generator = self.loss.scales[number], Generator().manual_seed(seed)
        if fresh:
            cut = geometry.spec.cut(scale.stride / geometry.texels, scale.side, generator)
            points = cut.unflatten(0, (-1, SLICE_SIZE**2)).to(self.device)
            features = self.model.features(points, seed)
            if self.preset.uses > 1:  # or every checkpoint would hold noise that is never drawn
                self.replay.keep(number, features)
        else:
            features = self.replay.draw(number, generator)
        picture = self.model.outputs(features).unflatten(1, (scale.side, scale.side))
        loss = self.loss({number: picture[None]})
        if number and geometry.spec.correlation:
            loss = loss + self.correlation(features, picture[:3].mean(0))
        if not number:
            loss = loss + octave_costs(self.model.sampler, geometry.spec.structure_count)
            loss = loss + geometry.penalty() if fresh else loss
        return torch.autograd.grad(loss, self.learned, allow_unused=True)

    def sampler(self, finished: bool) -> NoiseSampler:
        sampler = self.model.snapshot()
        if finished:
            share = MATERIAL_PRUNING if self.material else 1
            sampler = prune(sampler, share * self.preset.pruning)
        if self.is_grey:  # training leaves a faint tint
            matrix = torch.block_diag(torch.full((3, 3), 1 / 3), torch.eye(len(sampler.bias) - 3))
            sampler = sampler.recoloured(matrix, torch.zeros(len(matrix)))
        return shorten(self.material.restored(sampler) if self.material else sampler)
