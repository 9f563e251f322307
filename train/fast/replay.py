"""Recent slices' noise, kept so that most steps need not compute any."""

from collections import deque
from typing import Any

import torch
from torch import Generator, Tensor

KEPT_POINTS = 2**18  # of each scale. Older ones are from octaves that have since moved


class Replay:
    def __init__(self, scales: int, device: torch.device) -> None:
        self.kept, self.device = [deque[Tensor]() for _ in range(scales)], device

    def keep(self, scale: int, features: Tensor) -> None:
        kept = self.kept[scale]
        kept.append(features.detach().half())
        if len(kept) * features.shape[1] > KEPT_POINTS:
            kept.popleft()

    def draw(self, scale: int, generator: Generator) -> Tensor:
        kept = self.kept[scale]
        return kept[int(torch.randint(len(kept), (), generator=generator))].float()

    def state_dict(self) -> dict[str, Any]:
        return {"kept": [list(kept) for kept in self.kept]}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.kept = [deque(one.to(self.device) for one in kept) for kept in state["kept"]]
