"""The `fast` method: a small sampler, fitted to the photo's statistics in minutes on a CPU."""

import torch
from torch import Generator, Tensor

from texgen.samplers.mixer import NoiseSampler
from texgen.train.analysis.slicing import random_frames, slice_points
from texgen.train.analysis.structure import Structure
from texgen.train.backbones.resnet import Trunk
from texgen.train.fast.geometry import Geometry
from texgen.train.fast.presets import Preset
from texgen.train.fast.pruning import prune, shorten
from texgen.train.fast.trainable import Trainable
from texgen.train.losses.distances import Averages
from texgen.train.losses.material import MaterialLoss
from texgen.train.losses.texture import SLICE_SIZE, TextureLoss
from texgen.train.photos.materials import MaterialExemplar
from texgen.train.runtime.devices import feature_dtype
from texgen.train.runtime.options import RunOptions
from texgen.train.runtime.recipe import State, clip, rate_share, step_seed
from texgen.train.runtime.soap import Soap

NETWORK_RATE = 0.013
MATERIAL_PRUNING = 0.5  # a small error in a height is a large one in its slope


class FastRecipe:
    def __init__(
        self,
        exemplar: Tensor,
        structure: Structure,
        preset: Preset,
        trunk: Trunk,
        run: RunOptions,
        material: MaterialExemplar | None = None,
    ) -> None:
        """With a `material`, the exemplar is its channels."""
        self.planes, self.dims = structure.planes, structure.dims
        self.seed, self.device = run.seed, run.team.device
        self.preset, self.material = preset, material
        self.is_grey = bool((exemplar[:3] == exemplar[0]).all())
        # Everything random is drawn on the CPU, so every device starts from the same model.
        generator = Generator().manual_seed(run.seed)
        geometry = Geometry(exemplar, structure, preset, generator)
        geometry.requires_grad_(preset.geometry_rate > 0)
        self.model = Trainable(exemplar, geometry, generator, material.relief if material else None)
        if structure.lattice:
            self.model.fit_mean_tile(structure.lattice, generator)
        turns_freely = self.planes.family == "any" and self.dims == 3
        loss = MaterialLoss if material else TextureLoss
        self.loss = loss(exemplar, trunk, 1 if turns_freely else 8, generator)
        self.spacings = torch.tensor(self.loss.strides) / exemplar.shape[2]

        self.model.to(self.device)
        self.loss.to(self.device)
        trunk.compute_in(feature_dtype(self.device))
        self.optimiser = Soap(
            [
                {"params": self.model.network_parameters(), "peak": NETWORK_RATE},
                {"params": geometry.parameters(), "peak": preset.geometry_rate, "rotate": False},
            ],
            self.model.mobility(),
            (preset.momentum, 0.99),
        )
        self.state = State(model=self.model, averages=Averages(self.loss), optimiser=self.optimiser)

    def step(self, index: int, fraction: float) -> None:
        self.optimiser.zero_grad()
        loss = self.loss(self.slices(index)) + self.model.geometry.penalty()
        loss.backward()
        clip(self.model.parameters(), 1.0)
        rate = rate_share(index, fraction)
        for group in self.optimiser.param_groups:
            group["lr"] = group["peak"] * self.preset.rate_factor * rate
        self.optimiser.step()

    def slices(self, index: int) -> Tensor:
        noise_seed = step_seed(self.seed, index)
        generator, shape = Generator().manual_seed(noise_seed), (SLICE_SIZE, SLICE_SIZE)
        frames = random_frames(self.planes, self.dims, len(self.spacings), generator)
        points = slice_points(frames, self.spacings, shape, generator).to(self.device)
        return self.model(points, noise_seed).transpose(1, 2).unflatten(2, shape)

    def sampler(self, finished: bool) -> NoiseSampler:
        sampler = self.model.snapshot()
        if finished:
            share = MATERIAL_PRUNING if self.material else 1
            sampler = prune(sampler, share * self.preset.pruning)
        if self.is_grey:  # training leaves a faint tint
            matrix = torch.block_diag(torch.full((3, 3), 1 / 3), torch.eye(len(sampler.bias) - 3))
            sampler = sampler.recoloured(matrix, torch.zeros(len(matrix)))
        return shorten(self.material.restored(sampler) if self.material else sampler)
