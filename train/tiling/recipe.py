"""One step of adversarial training on a stack."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from texgen.train.runtime.recipe import State, step_seed
from texgen.train.tiling.expanding import Expander
from texgen.train.tiling.presets import Preset

BETAS = (0.5, 0.999)
RATE_DROPS = (0.6, 0.8)  # steps 30,000 and 40,000 of the paper's 50,000
RATE_DIVISOR = 5


class TileRecipe:
    def __init__(self, maker: Expander, preset: Preset, features: nn.Module, seed: int) -> None:
        self.maker, self.preset, self.features, self.seed = maker, preset, features, seed
        self.optimisers = {
            name: torch.optim.Adam(network.parameters(), betas=BETAS)
            for name, network in maker.named_children()
        }
        self.state = State(networks=maker, optimisers=State(self.optimisers))

    def step(self, index: int, fraction: float) -> None:
        random = torch.Generator().manual_seed(step_seed(self.seed, index))
        fake, real = self.maker.example(self.preset.k, random)
        rate = self.preset.rate / RATE_DIVISOR ** sum(fraction >= drop for drop in RATE_DROPS)
        self._descend("discriminator", self.discriminator_loss(fake, real), rate)
        self._descend("generator", self.generator_loss(fake, real), rate)

    def discriminator_loss(self, fake: Tensor, real: Tensor) -> Tensor:
        of_real, of_fake = self.maker.discriminator(torch.cat([real, fake.detach()]))
        return (functional.softplus(-of_real) + functional.softplus(of_fake)).mean() / 2

    def generator_loss(self, fake: Tensor, real: Tensor) -> Tensor:
        """The adversarial loss is on the stack. The L1 and style losses are summed over maps."""
        preset, channels = self.preset, self.maker.source.channels
        adversarial = functional.softplus(-self.maker.discriminator(fake)).mean()
        errors = (fake - real).abs().split(channels, 1)
        style = preset.style_error(*(self.features(_pictures(x, channels)) for x in (real, fake)))
        return (
            preset.adversarial_weight * adversarial
            + preset.l1_weight * sum(error.mean() for error in errors)
            + preset.style_weight * style * len(channels)
        )

    def _descend(self, name: str, loss: Tensor, rate: float) -> None:
        optimiser = self.optimisers[name]
        (group,) = optimiser.param_groups
        optimiser.zero_grad()
        loss.backward(inputs=group["params"])
        if not torch.nn.utils.get_total_norm([p.grad for p in group["params"]]).isfinite():
            raise FloatingPointError
        group["lr"] = rate
        optimiser.step()


def _pictures(stack: Tensor, channels: tuple[int, ...]) -> Tensor:
    """(maps, 3, H, W)."""
    parts = stack.split(channels, 1)
    return torch.cat(
        [x[:, :3] if x.shape[1] > 2 else x[:, :1].expand(-1, 3, -1, -1) for x in parts]
    )
