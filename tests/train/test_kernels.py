"""PyTorch 2.13 on Apple's GPUs misreads strided kernels. None is here, so look at strides."""

import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode

from texgen.train import train
from texgen.train.runtime import devices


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
