"""Builds networks: around weights that came from a file, or from a seed."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

import torch
from torch import Tensor, nn

Network = TypeVar("Network", bound=nn.Module)


def assembled(build: Callable[[], Network], weights: Mapping[str, Tensor]) -> Network:
    """For inference, on the CPU, with copies of the weights. Raises if they do not fit."""
    with torch.device("meta"):  # allocates nothing for sizes that a layout merely claims
        network = build()
    copies = {name: value.detach().cpu().float().clone() for name, value in weights.items()}
    network.load_state_dict(copies, assign=True)
    return network.requires_grad_(False)


def fixed(value: Tensor) -> Tensor:
    """A constant that follows its module to a device, and stays out of checkpoints."""
    return nn.Buffer(value, persistent=False)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Layers made within start from this seed, and the caller's random state is left alone."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        yield
