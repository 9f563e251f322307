"""Captured steps. No CUDA card is here, so a recorder of the CPU's operations plays its graphs."""

from contextlib import contextmanager, nullcontext
from types import SimpleNamespace

import drawn
import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves, tree_map_only

from texgen.options.training import TrainOptions
from texgen.train import train
from texgen.train.fast.plan import FastPlan
from texgen.train.photos.exemplar import as_image
from texgen.train.runtime import capture, workers

WAITING = ("_local_scalar_dense", "is_nonzero", "equal", "nonzero", "lift_fresh")


class Graph(TorchDispatchMode):
    """Like CUDA's, it fixes numbers and addresses, and changes nothing until it is replayed."""

    replays = 0

    def __init__(self):
        super().__init__()
        self.calls, self.overwritten = [], []

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        assert function.overloadpacket.__name__ not in WAITING
        if function._schema.is_mutable and torch.Tag.inplace_view not in function.tags:
            self.overwritten.append((args[0].data, args[0].clone()))
        result = function(*args, **kwargs or {})
        if not function.is_view and torch.Tag.inplace_view not in function.tags:
            kept = tree_map_only(torch.Tensor, lambda x: x.data, (args, kwargs or {}, result))
            self.calls.append((function, *kept))
        return result

    def replay(self):
        Graph.replays += 1
        for function, args, kwargs, kept in self.calls:
            results = tree_leaves(function(*args, **kwargs))
            for old, new in zip(tree_leaves(kept), results, strict=True):
                if old is not None:
                    old.copy_(new)


@contextmanager
def recording(graph, stream, capture_error_mode):
    with graph:
        yield
    for tensor, before in reversed(graph.overwritten):
        tensor.copy_(before)


def play_cuda(monkeypatch):
    stream = SimpleNamespace(wait_stream=lambda other: None)
    parts = dict.fromkeys(("Stream", "current_stream"), lambda *_: stream)
    parts |= {"stream": nullcontext, "device": nullcontext, "graph": recording, "CUDAGraph": Graph}
    monkeypatch.setattr(
        capture, "torch", SimpleNamespace(**vars(torch) | {"cuda": SimpleNamespace(**parts)})
    )
    monkeypatch.setattr(capture, "CAPTURING", {"cpu"})
    monkeypatch.setattr(capture, "WARM_UP_CALLS", 1)
    monkeypatch.setattr(workers, "ONE_THREAD_ONLY", {"cpu"})
    monkeypatch.setattr(Graph, "replays", 0)


@pytest.mark.parametrize("has_height", [False, True])
def test_captured_steps_give_the_same_model(tmp_path, monkeypatch, has_height):
    monkeypatch.setattr("texgen.train.fast.recipe.FRESH_STEPS", 5)
    photo, height = tmp_path / "a.png", tmp_path / "height.png"
    as_image(drawn.cells()[:, :128, :128]).save(photo)
    as_image(drawn.noise()[:, :128, :128]).convert("L").save(height)
    options = {"steps": 16, "structure": "cells", "preset": "tiny", "device": "cpu"}
    options |= {"maps": {"height": height}} if has_height else {}
    plain = train(photo, tmp_path / "a.pt", **options)
    play_cuda(monkeypatch)
    assert train(photo, tmp_path / "b.pt", **options).digest == plain.digest
    assert Graph.replays >= 2 * 16 - 8  # each of eight graphs warms up once


class OneDevice(TorchDispatchMode):
    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **kwargs or {})
        assert all(x.is_meta for x in tree_leaves((args, result)) if torch.is_tensor(x)), function
        return result


def test_the_captured_part_takes_nothing_from_the_cpu():
    plan = FastPlan(TrainOptions(method="fast", device="cpu"))
    slicer = plan.recipe("cells", drawn.cells()[:, :128, :128]).slicers[0]
    slices = [slicer._features(n, 0, True).to("meta") for n in range(len(slicer.loss.scales))]
    for module in (slicer.model, slicer.loss, slicer.correlation):
        module.to("meta")
    with OneDevice():
        for number, features in enumerate(slices):
            assert slicer._of_network(number, True, features)[-1].shape == features.shape
