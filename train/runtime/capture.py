"""CUDA graphs, with which one launch stands for the hundreds of small kernels of a function."""

from collections.abc import Callable
from typing import Generic, TypeVar

import torch
from torch import Tensor

CAPTURING = {"cuda"}  # the devices that can
WARM_UP_CALLS = 3  # in which the libraries make their plans, which a capture forbids
Result = TypeVar("Result")


class Graph(Generic[Result]):
    """Runs one function on arguments of one shape. Each result lasts until the next call.

    The function must not read a tensor's value or copy one from the CPU, and every other tensor
    that it uses must change in place only. It is not kept, so that the graph is in no reference
    cycle: collecting one during another's capture would spoil that.
    """

    def __init__(self) -> None:
        self._calls = 0

    def run(self, function: Callable[[Tensor], Result], argument: Tensor) -> Result:
        if argument.device.type not in CAPTURING:
            return function(argument)
        with torch.cuda.device(argument.device):
            if not self._calls:
                self._stream = torch.cuda.Stream()
            self._calls += 1
            if self._calls <= WARM_UP_CALLS:
                return self._warm_up(function, argument)
            if self._calls == WARM_UP_CALLS + 1:
                self._capture(function, argument)
            self._argument.copy_(argument)
            self._graph.replay()
        return self._result

    def _warm_up(self, function: Callable[[Tensor], Result], argument: Tensor) -> Result:
        self._stream.wait_stream(torch.cuda.current_stream())
        with torch.cuda.stream(self._stream):
            result = function(argument)
        torch.cuda.current_stream().wait_stream(self._stream)
        return result

    def _capture(self, function: Callable[[Tensor], Result], argument: Tensor) -> None:
        """This records the kernels without running them."""
        self._graph, self._argument = torch.cuda.CUDAGraph(), torch.empty_like(argument)
        # Other threads of the user's program may go on using the card.
        with torch.cuda.graph(self._graph, stream=self._stream, capture_error_mode="thread_local"):
            self._result = function(self._argument)
