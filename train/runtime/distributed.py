"""The processes that train together under torchrun. Without it, a group of one."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import torch
from torch import distributed, nn
from torch.nn.parallel import DistributedDataParallel

from texgen.train.runtime.devices import pick_device


@dataclass(frozen=True)
class ProcessGroup:
    device: torch.device
    rank: int = 0
    size: int = 1

    @property
    def is_main(self) -> bool:
        """Only the main process writes files and speaks."""
        return self.rank == 0

    def averaging(self, module: nn.Module) -> nn.Module:
        """The module, with its gradients averaged over the group."""
        return (
            module if self.size == 1 else DistributedDataParallel(module, broadcast_buffers=False)
        )

    def largest(self, *values: float) -> list[float]:
        """Of each value, over the group, so that all ranks decide alike."""
        if self.size == 1:
            return list(values)
        shared = torch.tensor(values, dtype=torch.float64, device=self.device)
        distributed.all_reduce(shared, distributed.ReduceOp.MAX)
        return shared.tolist()

    def broadcast(self, value: Any) -> Any:
        """The main process's value. The other ranks may not see its disk."""
        box = [value]
        if self.size > 1:
            distributed.broadcast_object_list(box)
        return box[0]


ALONE = ProcessGroup(torch.device("cpu"))


@contextmanager
def process_group(device_name: str) -> Iterator[ProcessGroup]:
    device = pick_device(device_name)
    if int(os.environ.get("WORLD_SIZE", "1")) == 1:
        yield ProcessGroup(device)
        return
    if device.type == "cuda":
        device = pick_device(f"cuda:{os.environ.get('LOCAL_RANK', 0)}")
        torch.cuda.set_device(device)
    else:
        device = torch.device("cpu")  # gloo cannot reach MPS
    is_new = not distributed.is_initialized()
    if is_new:
        # Imported later, as the optimiser would, it keeps the group as a default argument. The
        # group's threads then outlive it, and one that wakes as Python exits aborts the process.
        import_module("torch.distributed.nn")
        distributed.init_process_group("nccl" if device.type == "cuda" else "gloo")
    try:
        yield ProcessGroup(device, distributed.get_rank(), distributed.get_world_size())
    finally:
        if is_new:
            gc.collect()  # a module's wrapper also holds the group, and frees it under the GIL
            distributed.destroy_process_group()
