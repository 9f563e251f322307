"""The `fast` method: a small sampler, fitted to the photo's statistics in minutes on a CPU."""

from collections.abc import Sequence
from copy import deepcopy
from functools import partial, reduce

import torch
from torch import Generator, Tensor
from torch.nn.utils import parameters_to_vector

from texgen.options.training import (
    FitOptions,
)
from texgen.samplers.mixer import MaterialLayout, NoiseSampler
from texgen.train.analysis.spectrum import grain_stretch
from texgen.train.backbones.resnet import Trunk
from texgen.train.fast.presets import Preset
from texgen.train.fast.pruning import prune, shorten
from texgen.train.fast.replay import Replay
from texgen.train.fast.slicers import Gradients, RemoteSlicer, Slicer
from texgen.train.fast.thinning import Thinning
from texgen.train.fast.trainable import Trainable
from texgen.train.losses.correlation import CorrelationLoss
from texgen.train.losses.material import MaterialLoss
from texgen.train.losses.texture import TURNS, TextureLoss
from texgen.train.photos.materials import MaterialExemplar
from texgen.train.recognition.materials import Recognition
from texgen.train.runtime.devices import feature_dtype, pick_device
from texgen.train.runtime.processes import Process
from texgen.train.runtime.recipe import State, clip, rate_share, step_seed
from texgen.train.runtime.soap import Soap
from texgen.train.runtime.workers import side_by_side
from texgen.train.structures.geometry import Geometry
from texgen.train.structures.spec import StructureSpec
from texgen.train.structures.starts import predicted_tones

NETWORK_RATE = 0.016
BETAS = (0.4, 0.99)  # the averages in the loss lag already, and more momentum makes them swing
FRESH_STEPS = 15  # at the start, which fill the replay
SEEDS_A_PAIR = 2**16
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
        seen: Recognition | None = None,
    ) -> None:
        """With a `material`, the exemplar is its channels. What was `seen` predicts a start."""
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
        learned = predicted_tones(geometry, exemplar, seen) if seen and not spec.lattice else None
        self.model = Trainable(exemplar, geometry, layout, generator, learned)
        turns_freely = spec.planes.family == "any" and spec.dims == 3
        loss_kind = MaterialLoss if material else TextureLoss
        loss = loss_kind(exemplar, trunk, 1 if turns_freely else 8, generator)
        tones = spec.tones
        tones[: len(tones) - spec.structure_count] *= torch.tensor(
            [[kind == "knots"] for kind in geometry.kinds[: len(tones) - spec.structure_count]]
        )
        correlation = CorrelationLoss(tones.flatten(), spec.correlation, spec.blurred_correlation)
        self.thinning = Thinning(self.model.sampler, preset.multiply_adds)

        for module in (self.model, loss, correlation, self.thinning):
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
        # The first takes the fine slices, and the second the wide ones.
        self.slicers = [
            Slicer(
                self.model,
                deepcopy(loss, {id(trunk): trunk}),
                deepcopy(correlation),
                Replay(layout, len(loss.scales), self.device) if preset.uses > 1 else None,
            )
            for _ in TURNS[0]
        ]
        self.remote: list[RemoteSlicer] = []

    @property
    def state(self) -> State:
        every: list[Slicer | RemoteSlicer] = [*self.slicers, *self.remote]
        slicers = State({str(n): x for n, x in enumerate(every)})
        return State(
            slicers=slicers, model=self.model, thinning=self.thinning, optimiser=self.optimiser
        )

    def spread(self, processes: Sequence[Process]) -> None:
        """Over an odd number of other processes, each of which adds a slice to every step."""
        self.remote = [RemoteSlicer(self.slicers[n % 2], x) for n, x in enumerate(processes, 1)]
        self.slicers = self.slicers[:1]

    def step(self, index: int, fraction: float) -> None:
        parts = self._gradients(index)
        for parameter, *gradients in zip(self.model.learned, *parts, strict=True):
            found = [gradient for gradient in gradients if gradient is not None]
            parameter.grad = reduce(torch.add, found) * (2 / len(parts)) if found else None
        if self.model.relief:
            self.model.relief.mask_gradients()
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

    def _gradients(self, index: int) -> list[Gradients]:
        fresh = index % self.preset.uses == 0 or index < FRESH_STEPS

        def job(place: int) -> tuple[int, int, bool]:
            pair, side = divmod(place, 2)
            number = TURNS[(index + pair) % len(TURNS)][side]
            return number, step_seed(self.seed + number + SEEDS_A_PAIR * pair, index), fresh

        if not self.remote:
            return side_by_side(lambda n: self.slicers[n].gradients(*job(n)), (0, 1), self.device)
        parameters = parameters_to_vector(self.model.learned).detach().numpy()
        for place, slicer in enumerate(self.remote, 1):
            slicer.start(parameters, *job(place))
        return [self.slicers[0].gradients(*job(0)), *(x.gradients() for x in self.remote)]

    def sampler(self, finished: bool) -> NoiseSampler:
        sampler = self.model.snapshot()
        if finished:
            share = MATERIAL_PRUNING if self.material else 1
            sampler = prune(sampler, share * self.preset.pruning)
        if self.is_grey:  # training leaves a faint tint
            matrix = torch.block_diag(torch.full((3, 3), 1 / 3), torch.eye(len(sampler.bias) - 3))
            sampler = sampler.recoloured(matrix, torch.zeros(len(matrix)))
        return shorten(self.material.restored(sampler) if self.material else sampler)
