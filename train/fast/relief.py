"""Keeps a material's height to a small part of its network.

A bump takes two more heights, and a shader's compiler repeats only what those depend on.
"""

import torch
from torch import Tensor, nn

from texgen.noise.octave import CHANNELS
from texgen.octaves import KINDS
from texgen.samplers.mixer import NoiseSampler

HEIGHT = 4  # among the outputs
CHOICE = 0.25  # the share of the run after which it reads only the most useful octaves
NUDGE_PRICE = 0.35  # of an octave's own, for each further height where it shares its hashes
BUDGET = 0.2  # of all the octaves' price, for each further height
MEMORY = 0.98


class Relief(nn.Module):
    """The last four units of each layer make the height."""

    def __init__(self, sampler: NoiseSampler, structure_count: int) -> None:
        super().__init__()
        kinds = [KINDS[kind] for kind in sampler.layout.kinds]
        self.warps = sampler.layout.warp_count
        self.weights = [*(layer.weight for layer in sampler.layers), sampler.output, sampler.skip]
        self.prices = [kind.price * (NUDGE_PRICE if kind.nudges else 1) for kind in kinds]
        self.budget = BUDGET * sum(kind.price for kind in kinds)
        self.certain = [*range(self.warps), *range(len(kinds) - structure_count, len(kinds))]
        # Where an octave shares its hashes between the heights, each channel costs anew.
        shared = torch.tensor([kind.nudges for kind in kinds])
        self.read = nn.Buffer(~shared[:, None] | (torch.arange(CHANNELS) == 0))
        self.worth, self.chosen = nn.Buffer(torch.zeros(len(kinds))), nn.Buffer(torch.tensor(False))
        self._restrict()

    def mask_gradients(self) -> None:
        for weight in self.weights:
            if weight.grad is not None:
                weight.grad = self._masked(weight, weight.grad)

    @torch.no_grad()
    def forward(self, fraction: float) -> None:
        """After a step, with its gradients still in place."""
        first, skip = self.weights[0], self.weights[-1]
        if not self.chosen and first.grad is not None and skip.grad is not None:
            uses = torch.cat([(first * first.grad)[-CHANNELS:], (skip * skip.grad)[HEIGHT:]])
            self.worth.lerp_(uses.sum(0).view(-1, CHANNELS).sum(1).square(), 1 - MEMORY)
            if fraction >= CHOICE:
                self._choose()
        self._restrict()

    def _choose(self) -> None:
        """The warps are paid for anyway, but not from this budget."""
        left = self.budget - sum(self.prices[index] for index in self.certain[self.warps :])
        ranked = (self.worth.cpu() / torch.tensor(self.prices)).argsort(descending=True).tolist()
        for rank, index in enumerate(index for index in ranked if index not in self.certain):
            if rank == 0 or self.prices[index] <= left:
                left -= self.prices[index]
            else:
                self.read[index] = False
        self.chosen.fill_(True)

    @torch.no_grad()
    def _restrict(self) -> None:
        for weight in self.weights:
            weight.copy_(self._masked(weight, weight))

    def _masked(self, weight: Tensor, values: Tensor) -> Tensor:
        """Without the values through which the height would read more."""
        rows, columns = (
            torch.arange(n, device=weight.device) >= n - CHANNELS for n in weight.shape
        )
        if weight is self.weights[0] or weight is self.weights[-1]:
            columns = self.read.flatten()
        if weight is self.weights[-2] or weight is self.weights[-1]:
            rows = torch.arange(len(weight), device=weight.device) == HEIGHT
        return values * (~rows[:, None] | columns)
