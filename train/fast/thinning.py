"""Zeroes a network's least useful weights as it trains. A shader's compiler drops each of them."""

import torch
from torch import Tensor, nn

from texgen.samplers.mixer import NoiseSampler

BEGINS, ENDS = 0.2, 0.65  # as shares of the run, which leaves time to recover
MEMORY = 0.98


class Thinning(nn.Module):
    """By LeCun et al., "Optimal Brain Damage", with squared gradients for the curvature."""

    def __init__(self, sampler: NoiseSampler, multiply_adds: int) -> None:
        super().__init__()
        self.weights: list[Tensor] = [*(layer.weight for layer in sampler.layers), sampler.skip]
        self.spare = multiply_adds - sampler.output.numel()
        self.curvature = nn.Buffer(torch.zeros_like(self._flat(self.weights)))

    @torch.no_grad()
    def forward(self, fraction: float) -> None:
        """After a step, with its gradients still in place."""
        weights = self.weights
        gradients = self._flat([weight.grad for weight in weights if weight.grad is not None])
        self.curvature.lerp_(gradients.square(), 1 - MEMORY)
        left = min(max((ENDS - fraction) / (ENDS - BEGINS), 0), 1) ** 3
        dropped = int((1 - left) * (len(gradients) - self.spare))
        if dropped <= 0:
            return
        worth = self.curvature * self._flat(weights).square()
        worths = worth.split([weight.numel() for weight in weights])
        # The colours' basis mixes the rows of the skip matrix, so its columns go whole.
        columns = worths[-1].view_as(weights[-1])
        columns.copy_(columns.mean(0).expand_as(columns))
        least = worth.sort().values[dropped - 1]
        for weight, own in zip(weights, worths, strict=True):
            weight.mul_(own.view_as(weight) > least)

    @staticmethod
    def _flat(tensors: list[Tensor]) -> Tensor:
        return torch.cat([tensor.detach().flatten() for tensor in tensors])
