"""The gradient of one slice at a time. A step takes several, in threads or in other processes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, cast

import torch
from numpy.typing import NDArray
from torch import Generator, Tensor

from texgen.train.fast.pruning import octave_costs
from texgen.train.fast.replay import Replay
from texgen.train.fast.trainable import Trainable
from texgen.train.losses.correlation import CorrelationLoss
from texgen.train.losses.distances import Averages
from texgen.train.losses.material import MaterialLoss
from texgen.train.losses.texture import TextureLoss
from texgen.train.runtime.capture import Graph
from texgen.train.runtime.processes import Process
from texgen.train.runtime.recipe import State

Gradients = Sequence[Tensor | None]  # of the model's `learned`


@dataclass(frozen=True)
class Slicer:
    """Its loss's averages and its replay are its own, so it gives the same wherever it runs."""

    model: Trainable
    loss: TextureLoss | MaterialLoss
    correlation: CorrelationLoss
    replay: Replay | None
    # By a scale's number and whether the slice is fresh, which fix every shape.
    graphs: dict[tuple[int, bool], Graph[Gradients]] = field(default_factory=dict)

    def gradients(self, number: int, seed: int, fresh: bool) -> Gradients:
        """From one slice at this scale. Only a fresh one can teach the octaves."""
        features = self._features(number, seed, fresh)
        kind = number, features.requires_grad
        graph = self.graphs.setdefault(kind, Graph())
        of_network = graph.run(partial(self._of_network, *kind), features.detach())
        if not features.requires_grad:
            return of_network
        # The noise cannot be captured: its seed is a number, and its tables are on the CPU.
        *of_network, of_features = of_network
        loss = (features * cast(Tensor, of_features)).sum()
        loss = loss + (0 if number else self.model.geometry.penalty())
        of_noise = torch.autograd.grad(loss, self.model.learned, allow_unused=True)
        return [a if b is None else b for a, b in zip(of_network, of_noise, strict=True)]

    def _features(self, number: int, seed: int, fresh: bool) -> Tensor:
        geometry, scale = self.model.geometry, self.loss.scales[number]
        generator = Generator().manual_seed(seed)
        if self.replay and not fresh:
            return self.replay.draw(number, generator)
        cut = geometry.spec.cut(scale.stride / geometry.texels, scale.side, generator)
        points = scale.taken(cut.T.unflatten(1, (scale.side, -1))).flatten(1).T
        features = self.model.features(points[None].to(self.model.colour_mean.device), seed)
        if self.replay:
            self.replay.keep(number, features)
        return features

    def _of_network(self, number: int, fresh: bool, features: Tensor) -> Gradients:
        """If they are fresh, the features' own gradient follows."""
        scale, features = self.loss.scales[number], features.detach().requires_grad_(fresh)
        taken = self.model.outputs(features).unflatten(1, (scale.side, -1))
        loss = self.loss({number: scale.filled(taken)[None]})
        if number and self.model.geometry.spec.correlation:
            loss = loss + self.correlation(features, taken[:3].mean(0))
        if not number:
            loss = loss + octave_costs(self.model.sampler, self.model.prices)
        inputs = [*self.model.learned, features] if fresh else self.model.learned
        return torch.autograd.grad(loss, inputs, allow_unused=True)

    def state_dict(self) -> dict[str, Any]:
        return self._state.state_dict()

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self._state.load_state_dict(state)

    @property
    def _state(self) -> State:
        state = State(averages=Averages(self.loss), correlation=self.correlation)
        return State(state, replay=self.replay) if self.replay else state


class RemoteSlicer:
    """A copy of a slicer in another process. Arrays travel, which pickle faster than tensors."""

    def __init__(self, slicer: Slicer, process: Process) -> None:
        self._process = process
        self._call(_hold, slicer)

    def start(self, parameters: NDArray, *arguments: Any) -> None:
        self._process.start(partial(_gradients, parameters, *arguments))

    def gradients(self) -> Gradients:
        return [None if x is None else torch.from_numpy(x) for x in self._process.result()]

    def state_dict(self) -> dict[str, Any]:
        return self._call(_use, "state_dict")

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self._call(_use, "load_state_dict", state)

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self._process.start(partial(function, *arguments))
        return self._process.result()


_held: list[Slicer] = []  # in that process


def _hold(slicer: Slicer) -> None:
    _held[:] = [slicer]


def _use(method: str, *arguments: Any) -> Any:
    return getattr(_held[0], method)(*arguments)


def _gradients(parameters: NDArray, *arguments: Any) -> list[NDArray | None]:
    (slicer,) = _held
    learned = slicer.model.learned
    parts = torch.from_numpy(parameters).split([x.numel() for x in learned])
    with torch.no_grad():
        for parameter, values in zip(learned, parts, strict=True):
            parameter.copy_(values.view_as(parameter))
    return [None if x is None else x.numpy() for x in slicer.gradients(*arguments)]
