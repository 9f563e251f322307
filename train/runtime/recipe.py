"""What the loop asks of a method, and what the methods' steps share."""

from collections.abc import Iterable
from typing import Any, Protocol

import torch
from torch import Tensor

from texgen.noise.hashing import octave_keys

WARM_UP_STEPS = 20
DECAY_SHARE = 0.6


class Stateful(Protocol):
    def state_dict(self) -> dict[str, Any]: ...

    def load_state_dict(self, state: dict[str, Any], /) -> Any: ...


class State(dict[str, Stateful]):
    """All that steps change, by name."""

    def state_dict(self) -> dict[str, Any]:
        return {name: part.state_dict() for name, part in self.items()}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        for name, part in self.items():
            part.load_state_dict(state[name])


class Recipe(Protocol):
    @property
    def state(self) -> State: ...

    def step(self, index: int, fraction: float) -> None:
        """Take one step, `fraction` of the way through. Raises FloatingPointError on divergence."""


class NoLearning:
    """For a method that is done once it is set up."""

    state = State()

    def step(self, index: int, fraction: float) -> None:
        pass


def clip(parameters: Iterable[Tensor], norm: float) -> None:
    """Limits the gradient, and notices divergence."""
    if not torch.nn.utils.clip_grad_norm_(parameters, norm).isfinite():
        raise FloatingPointError


def step_seed(seed: int, index: int) -> int:
    """All that is random in a step comes from this, so a resumed run is unchanged."""
    return octave_keys(seed, [index])[0] % 2**32


def rate_share(index: int, fraction: float) -> float:
    """Of the peak learning rate: a short rise, a level stretch and a long fall."""
    return min((index + 1) / WARM_UP_STEPS, 1, (1 - fraction) / DECAY_SHARE)
