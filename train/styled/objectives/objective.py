"""What a network minimises."""

from abc import ABC, abstractmethod

from torch import Tensor

from texgen.train.runtime.recipe import State, Stateful
from texgen.train.styled.batches import Batch


class Objective(ABC):
    """`fake` holds a slice for each of the batch's real patches, in the same shape."""

    state: Stateful = State()  # most hold nothing that changes

    @abstractmethod
    def loss(self, batch: Batch, fake: Tensor) -> Tensor: ...

    def learn(self, batch: Batch, fake: Tensor, rate_share: float) -> None:  # noqa: B027
        """A critic takes its own step here, before the loss is asked for."""
