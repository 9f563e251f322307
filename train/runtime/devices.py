"""Chooses where training runs, and in what precision."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import torch
from torch.utils._python_dispatch import TorchDispatchMode

from texgen.base.errors import TexgenError

# There PyTorch 2.13 misreads a strided kernel, without a word (pytorch/pytorch#192212).
NEED_WHOLE_KERNELS = {"mps"}


def pick_device(name: str) -> torch.device:
    available = {
        "cuda": torch.cuda.is_available(),
        "mps": name != "cpu" and _has_mps(),
        "cpu": True,
    }
    usable = [kind for kind, present in available.items() if present]
    if name == "auto":
        return torch.device(usable[0])
    cards = [f"cuda:{index}" for index in range(torch.cuda.device_count())]
    if name not in usable + cards:
        raise TexgenError(
            f"The device {name!r} is not available. Choose from auto, {', '.join(usable + cards)}."
        )
    return torch.device(name)


def _has_mps() -> bool:
    """A virtual machine may report it and fail at the first tensor (actions/runner-images#9918)."""
    try:
        return torch.backends.mps.is_available() and torch.ones(64, device="mps").sum().item() == 64
    except RuntimeError:
        return False


def feature_dtype(device: torch.device) -> torch.dtype:
    """bfloat16 where the hardware computes in it. Emulated, it is many times slower."""
    if device.type == "cuda":
        native = torch.cuda.get_device_capability(device)[0] >= 8
    else:
        # PyTorch has no public test for this in every supported version.
        probe = getattr(torch.cpu, "_is_avx512_bf16_supported", None)
        native = device.type == "cpu" and probe is not None and probe()
    return torch.bfloat16 if native else torch.float32


def kernel_order(device: torch.device) -> torch.memory_format:
    return torch.contiguous_format if device.type in NEED_WHOLE_KERNELS else torch.channels_last


def whole_kernels(device: torch.device) -> AbstractContextManager:
    """For a second derivative, in which PyTorch itself convolves with strided kernels."""
    return _WholeKernels() if device.type in NEED_WHOLE_KERNELS else nullcontext()


class _WholeKernels(TorchDispatchMode):
    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if func is torch.ops.aten.convolution.default:
            args = (args[0], args[1].contiguous(), *args[2:])
        return func(*args, **kwargs or {})
