"""What a painter minimises."""

from abc import ABC, abstractmethod
from typing import Any

from torch import Tensor

from texgen.train.styled.batches import Batch


class Objective(ABC):
    """`fake` holds a slice for each of the batch's real patches, in the same shape."""

    @abstractmethod
    def loss(self, batch: Batch, fake: Tensor) -> Tensor: ...

    def learn(self, batch: Batch, fake: Tensor, rate_share: float) -> None:  # noqa: B027
        """A critic takes its own step here, before the loss is asked for."""

    def state_dict(self) -> dict[str, Any]:
        return {}

    def load_state_dict(self, state: dict[str, Any]) -> None:  # noqa: B027
        """Most objectives hold nothing that changes."""
