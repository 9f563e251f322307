"""Chooses where training runs, and in what precision."""

import torch

from texgen.base.errors import TexgenError


def pick_device(name: str) -> torch.device:
    available = {
        "cuda": torch.cuda.is_available(),
        "mps": torch.backends.mps.is_available(),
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


def feature_dtype(device: torch.device) -> torch.dtype:
    """bfloat16 where the hardware computes in it. Emulated, it is many times slower."""
    if device.type == "cuda":
        native = torch.cuda.get_device_capability(device)[0] >= 8
    else:
        # PyTorch has no public test for this in every supported version.
        probe = getattr(torch.cpu, "_is_avx512_bf16_supported", None)
        native = device.type == "cpu" and probe is not None and probe()
    return torch.bfloat16 if native else torch.float32
