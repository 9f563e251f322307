"""What PyTorch cannot do on Apple's GPUs. None is here, so the CPU stands in."""

import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode

from texgen.train import train
from texgen.train.fast.recipe import FastRecipe
from texgen.train.runtime import devices, workers


class Kernels(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.contiguous = []

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        if function is torch.ops.aten.convolution.default:
            self.contiguous.append(args[1].is_contiguous())
        return function(*args, **kwargs or {})


@pytest.mark.parametrize("method", ["conv", "henzler", "gramgan"])
def test_a_step_convolves_with_no_strided_kernel(photo, tmp_path, monkeypatch, method):
    monkeypatch.setattr(devices, "NEED_WHOLE_KERNELS", {"cpu"})
    with Kernels() as seen:
        train(photo, tmp_path / "a.pt", method=method, steps=1, resolution=64)
    assert set(seen.contiguous) == {True}


def test_training_stays_on_one_thread_where_two_would_crash(photo, tmp_path, monkeypatch):
    """Reading the photo is the CPU's work on any device, so only the steps count."""
    monkeypatch.setattr(workers, "ONE_THREAD_ONLY", {"cpu"})
    monkeypatch.setattr(FastRecipe, "step", without_threads(FastRecipe.step, monkeypatch))
    assert train(photo, tmp_path / "a.pt", steps=2, resolution=64).info()["finished"]


def without_threads(step, monkeypatch):
    def guarded(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(workers, "_pool", lambda *_: pytest.fail("a second thread"))
            step(*arguments)

    return guarded


@pytest.mark.linux
def test_a_gpu_that_is_reported_but_does_not_work_is_passed_over(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    assert devices.pick_device("auto").type != "mps"
