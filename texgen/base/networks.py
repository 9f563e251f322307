"""Builds a network around weights that came from a file."""

from collections.abc import Callable, Mapping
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
