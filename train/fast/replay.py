"""Recent slices' noise, kept so that most steps need not compute any."""

from collections import deque
from typing import Any

import torch
from torch import Generator, Tensor

from texgen.noise.octave import CHANNELS
from texgen.octaves import KINDS
from texgen.octaves.cloud import Cloud
from texgen.samplers.mixer import Layout

KEPT_POINTS = 2**17  # of each scale. Older ones are from octaves that have since moved


class Replay:
    """Each draw flips the signs of symmetric channels at random, which makes another picture."""

    def __init__(self, layout: Layout, scales: int, device: torch.device) -> None:
        self.symmetric = torch.zeros(len(layout.kinds), CHANNELS, dtype=torch.bool)
        for index in range(layout.warp_count, len(layout.kinds)):
            kind = KINDS[layout.kinds[index]]
            self.symmetric[index, kind.lopsided :] = kind.lopsided > 0 or issubclass(kind, Cloud)
        self.kept, self.device = [deque[Tensor]() for _ in range(scales)], device

    def keep(self, scale: int, features: Tensor) -> None:
        kept = self.kept[scale]
        kept.append(features.detach().bfloat16())
        if len(kept) * features.shape[1] > KEPT_POINTS:
            kept.popleft()

    def draw(self, scale: int, generator: Generator) -> Tensor:
        kept = self.kept[scale]
        flips = self.symmetric & (torch.rand(self.symmetric.shape, generator=generator) < 0.5)
        features = kept[int(torch.randint(len(kept), (), generator=generator))].float()
        return features.mul_(1 - 2 * flips.view(-1, 1).to(features))

    def state_dict(self) -> dict[str, Any]:
        return {"kept": [list(kept) for kept in self.kept]}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.kept = [deque(one.to(self.device) for one in kept) for kept in state["kept"]]
