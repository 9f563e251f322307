"""Gutierrez et al.'s generator with its batch norms, and their training, as published."""

import torch
from torch import Generator, Tensor, nn
from torch.nn import functional

from texgen.base.networks import seeded
from texgen.models.importing import BGR_MEAN, SLOPE, fold
from texgen.options.training import (
    FitOptions,
)
from texgen.samplers.conv import ConvSampler
from texgen.train.conv.views import View
from texgen.train.losses.gram import gram
from texgen.train.runtime.devices import pick_device
from texgen.train.runtime.recipe import State, step_seed

SCALES = 6
NOISE_CHANNELS = 3
CHANNEL_STEP = 4
RATE = 0.1
BATCH = 10
STEPS = 3000


class PlainGenerator(nn.Module):
    """Section 4.1, layer by layer. Its parameters have the names of the authors' checkpoints."""

    def __init__(self, scales: int = SCALES, step: int = CHANNEL_STEP) -> None:
        super().__init__()
        self.scales = scales
        for number in range(1, scales + 1):
            self.add_module(f"cb{number}_1", _Block(NOISE_CHANNELS, step))
            if number > 1:
                norm = nn.BatchNorm3d((number - 1) * step)
                self.add_module(f"up{number - 1}", nn.ModuleDict({"bn": norm}))
                self.add_module(f"cb{number}_2", _Block(number * step, number * step))
        self.last_conv = nn.Conv3d(scales * step, 3, 1)

    def noise_boxes(self, origin: Tensor, shape: list[int]) -> list[tuple[Tensor, Tensor]]:
        """Section 4.2: the first and last voxel of the noise that a box needs, finest first."""
        first, last, boxes = origin, origin + torch.tensor(shape) - 1, []
        for scale in range(self.scales):
            margin = 4 if scale < self.scales - 1 else 2
            boxes.append((first - margin, last + margin))
            first, last = (first - 2) // 2, (last + 2) // 2
        return boxes

    def forward(self, noises: list[Tensor], origin: Tensor) -> Tensor:
        """Noise (1, 3, z, y, x) in [0, 1), over the `noise_boxes`, to sRGB (3, z, y, x)."""
        starts = [first for first, _ in self.noise_boxes(origin, [1, 1, 1])]
        volume = self.get_submodule("cb1_1")(noises[-1])
        for number in range(2, self.scales + 1):
            branch = self.get_submodule(f"cb{number}_1")(noises[-number])
            volume = functional.interpolate(volume, scale_factor=2)
            volume = self.get_submodule(f"up{number - 1}.bn")(volume)
            for axis, shift in enumerate((starts[-number] % 2).tolist(), 2):  # section 4.3
                volume = volume.narrow(axis, shift, branch.shape[axis])
            volume = self.get_submodule(f"cb{number}_2")(torch.cat([volume, branch], dim=1))
        bgr = self.last_conv(volume)[0]
        return (bgr / 255 + bgr.new_tensor(BGR_MEAN).view(3, 1, 1, 1)).flip(0)

    def random_box(self, shape: list[int], generator: Generator) -> Tensor:
        """At a random place among those that the upsampling tells apart: equation 7."""
        origin = torch.randint(2 ** (self.scales - 1), (3,), generator=generator)
        sides = ((last - first + 1).tolist() for first, last in self.noise_boxes(origin, shape))
        noises = [torch.rand(1, NOISE_CHANNELS, *side, generator=generator) for side in sides]
        return self([noise.to(self.last_conv.weight.device) for noise in noises], origin)


class _Block(nn.Sequential):
    def __init__(self, inputs: int, width: int) -> None:
        super().__init__()
        for number, kernel in enumerate((3, 3, 1), 1):
            self.add_module(f"conv{number}", nn.Conv3d(inputs, width, kernel))
            self.add_module(f"bn{number}", nn.BatchNorm3d(width))
            self.add_module(f"relu{number}", nn.LeakyReLU(SLOPE))
            inputs = width


class Recipe:
    """Equation 8: for each view, a batch of single slices as large as its photo."""

    def __init__(self, views: list[View], features: nn.Module, run: FitOptions) -> None:
        self.views, self.features, self.seed, device = (
            views,
            features,
            run.seed,
            pick_device(run.device),
        )
        with seeded(run.seed):
            self.generator = PlainGenerator().to(device)
        self.targets = [[gram(x) for x in features(view.photo[None].to(device))] for view in views]
        self.optimiser = torch.optim.Adam(self.generator.parameters(), RATE)
        self.state = State(generator=self.generator, optimiser=self.optimiser)

    def step(self, index: int, fraction: float) -> None:
        generator = Generator().manual_seed(step_seed(self.seed, index))
        self.optimiser.zero_grad()
        for view, targets in zip(self.views, self.targets, strict=True):
            for _ in range(BATCH):  # one at a time, which leaves the memory to the resolution
                box = self.generator.random_box(view.shape(*view.photo.shape[1:]), generator)
                pairs = zip(self.features(view.picture(box)[None]), targets, strict=True)
                loss = torch.stack([(gram(x) - g).square().mean() for x, g in pairs]).sum()
                if not loss.isfinite():
                    raise FloatingPointError
                (loss / BATCH).backward()
        self.optimiser.step()

    def sampler(self, finished: bool) -> ConvSampler:
        return fold(self.generator.state_dict())
