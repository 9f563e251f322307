"""One step of adversarial training on a stack."""

from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from texgen.train.losses.gram import relative_gram_error, squared_gram_error
from texgen.train.runtime.loop import step_seed
from texgen.train.tiling.maker import Maker
from texgen.train.tiling.networks import centred
from texgen.train.tiling.presets import Preset
from texgen.train.tiling.seams.crops import Crop, Span, random_crop
from texgen.train.tiling.seams.joining import Join

BETAS = (0.5, 0.999)
RATE_DROPS = (0.6, 0.8)  # steps 30,000 and 40,000 of the paper's 50,000
RATE_DIVISOR = 5
LARGEST_OVERLAP = 32


class Example(NamedTuple):
    """Each is (1, C, H, W)."""

    fake: Tensor
    real: Tensor  # for the discriminator and the style loss
    target: Tensor  # for the L1 loss
    invented: Tensor  # one channel: how far each texel of `fake` is the generator's work


class TileRecipe:
    def __init__(self, maker: Maker, preset: Preset, features: nn.Module, seed: int) -> None:
        self.maker, self.preset, self.features, self.seed = maker, preset, features, seed
        self.networks = maker.networks
        self.optimisers = {
            name: torch.optim.Adam(network.parameters(), betas=BETAS)
            for name, network in self.networks.named_children()
        }

    def step(self, index: int, fraction: float) -> None:
        random = torch.Generator().manual_seed(step_seed(self.seed, index))
        example = self._wrapping(random) if self.preset.skips else self._expansion(random)
        rate = self.preset.rate / RATE_DIVISOR ** sum(fraction >= drop for drop in RATE_DROPS)
        self._descend("discriminator", self.discriminator_loss(example), rate)
        self._descend("generator", self.generator_loss(example), rate)

    def discriminator_loss(self, example: Example) -> Tensor:
        real, fake = self.networks.discriminator(torch.cat([example.real, example.fake.detach()]))
        return (functional.softplus(-real).mean() + _mean(functional.softplus(fake), example)) / 2

    def generator_loss(self, example: Example) -> Tensor:
        """The adversarial loss is on the stack. The L1 and style losses are summed over maps."""
        preset, channels = self.preset, self.maker.source.channels
        adversarial = _mean(
            functional.softplus(-self.networks.discriminator(example.fake)), example
        )
        errors = (example.fake - example.target).abs().split(channels, 1)
        real, fake = (self.features(_pictures(x, channels)) for x in (example.real, example.fake))
        style = (relative_gram_error if preset.skips else squared_gram_error)(real, fake)
        return (
            adversarial
            + preset.l1_weight * sum(error.mean() for error in errors)
            + preset.style_weight * style * len(channels)
        )

    def state_dict(self) -> dict[str, Any]:
        optimisers = {name: optimiser.state_dict() for name, optimiser in self.optimisers.items()}
        return {"networks": self.networks.state_dict(), "optimisers": optimisers}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.networks.load_state_dict(state["networks"])
        for name, optimiser in self.optimisers.items():
            optimiser.load_state_dict(state["optimisers"][name])

    def _expansion(self, random: torch.Generator) -> Example:
        """The paper's task: from any k x k part of a 2k x 2k crop, make that crop."""
        k, stack = self.preset.k, self.maker.stack
        target = random_crop(stack, (2 * k, 2 * k), random).of(stack)[None].to(self.maker.device)
        fake = self.networks.generator.expand(random_crop(target, (k, k), random).of(target))
        return Example(fake, target, target, torch.ones_like(target[:, :1]))

    def _wrapping(self, random: torch.Generator) -> Example:
        """The centre of a k x k crop's 2k x 2k expansion, which is all that a tile uses."""
        stack, overlap = self.maker.stack, min(self.maker.overlap, LARGEST_OVERLAP)
        k = min(self.preset.k, (min(stack.shape[1:]) - overlap) // 2 * 2)
        crop = random_crop(stack, (k, k), random, overlap)
        join = Join.through(self.maker.features, crop)
        # From the same texels, so that only the seam tells it from the fake.
        shifts = torch.randint(overlap + 1, (2,), generator=random).tolist()
        inside = Crop(*(Span(s.start + shift, k) for s, shift in zip(crop, shifts, strict=True)))
        source, nearness, real = (
            x[None].to(self.maker.device) for x in (join(stack), join.nearness(), inside.of(stack))
        )
        fake = self.networks.generator.tile(source, nearness)
        return Example(fake, real, centred(source), centred(nearness))

    def _descend(self, name: str, loss: Tensor, rate: float) -> None:
        optimiser = self.optimisers[name]
        (group,) = optimiser.param_groups
        optimiser.zero_grad()
        loss.backward(inputs=group["params"])
        if not torch.nn.utils.get_total_norm([p.grad for p in group["params"]]).isfinite():
            raise FloatingPointError
        group["lr"] = rate
        optimiser.step()


def _mean(losses: Tensor, example: Example) -> Tensor:
    """Over the patches that the generator made."""
    weights = functional.interpolate(example.invented, losses.shape[-2:])
    return (losses * weights).sum() / weights.sum()


def _pictures(stack: Tensor, channels: tuple[int, ...]) -> Tensor:
    """(maps, 3, H, W)."""
    parts = stack.split(channels, 1)
    return torch.cat(
        [x[:, :3] if x.shape[1] > 2 else x[:, :1].expand(-1, 3, -1, -1) for x in parts]
    )
