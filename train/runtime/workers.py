"""Whole jobs side by side, each on one thread.

Small tensors gain little from PyTorch's own threads, which also stall one another on a busy
machine. And with one thread for each job, the result does not depend on how many cores there are.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

import torch

MOST_THREADS = 2  # more would wait for the interpreter's lock, and each keeps its own memory
# On MPS two threads crash the process (pytorch/pytorch#197805). CUDA captures one graph at a time.
ONE_THREAD_ONLY = {"mps", "cuda"}
Item = TypeVar("Item")
Result = TypeVar("Result")
_cores: list[int] = []  # PyTorch's threads, before each `one_thread_each` that is open


@contextmanager
def one_thread_each() -> Iterator[None]:
    _cores.append(torch.get_num_threads())
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(_cores.pop())


def cores() -> int:
    """As many as PyTorch would use: the physical ones, or OMP_NUM_THREADS."""
    return _cores[0] if _cores else torch.get_num_threads()


def side_by_side(
    job: Callable[[Item], Result], items: Iterable[Item], device: torch.device | None = None
) -> list[Result]:
    """In the items' order. A job must not call this itself, and starts with gradients on.

    Jobs that leave the CPU must name their `device`.
    """
    if device and device.type in ONE_THREAD_ONLY:
        with torch.enable_grad():
            return list(map(job, items))
    with one_thread_each():
        return list(_pool(min(cores(), MOST_THREADS), os.getpid()).map(job, items))


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One for each process, because a fork leaves the threads behind."""
    return ThreadPoolExecutor(threads, initializer=torch.set_num_threads, initargs=(1,))
