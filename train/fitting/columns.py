"""Zeroes a filter's least useful corrections as it is fitted. They go as a shader holds them:
four units' weights for one input."""

from collections.abc import Mapping

import torch
from torch import Tensor
from torch.nn import functional

MEMORY = 0.9
BEGINS = 0.3


class Columns:
    """Of weights shaped (..., units, inputs)."""

    def __init__(self, weights: Mapping[str, Tensor]) -> None:
        self.masks = {name: torch.ones_like(weight) for name, weight in weights.items()}
        self.worths = {name: _by_column(0 * mask) for name, mask in self.masks.items()}

    def watch(self, weights: Mapping[str, Tensor]) -> None:
        """Before the backward pass."""
        for name in self.masks:
            weights[name].retain_grad()

    @torch.no_grad()
    def thin(self, weights: Mapping[str, Tensor], fraction: float, kept: int) -> None:
        """After it. At a `fraction` of 1, only that many columns are left."""
        for name, worth in self.worths.items():
            if (gradient := weights[name].grad) is not None:
                worth.lerp_(_by_column(weights[name] * gradient).square(), 1 - MEMORY)
        if not self.masks or fraction < BEGINS:
            return
        alive = {n: x * (_by_column(self.masks[n]) > 0) for n, x in self.worths.items()}
        ranked = torch.cat([x.flatten() for x in alive.values()]).sort(descending=True).values
        count = kept + int((len(ranked) - kept) * ((1 - fraction) / (1 - BEGINS)) ** 2)
        if count < len(ranked):
            for name, mask in self.masks.items():
                stays = (alive[name] > ranked[count]).repeat_interleave(4, -2)
                mask.mul_(stays[..., : mask.shape[-2], :])


def _by_column(values: Tensor) -> Tensor:
    whole = functional.pad(values, (0, 0, 0, -values.shape[-2] % 4))
    return whole.unflatten(-2, (-1, 4)).sum(-2)
