"""Whole training runs side by side, each in a process of its own."""

import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import torch

from texgen.base.errors import TexgenError
from texgen.base.notices import ignore, log, notices_to
from texgen.options.training import TrainOptions
from texgen.train.runtime.devices import pick_device
from texgen.train.runtime.processes import Process, ask
from texgen.train.runtime.progress import Progress

Run = Callable[[TrainOptions], object]  # which can be pickled
Outcome = tuple[int, TexgenError | None]  # the run's index, and why it failed


class Seat(NamedTuple):
    device: str
    threads: int


def seats_for(runs: int, device: str) -> list[Seat]:
    """One for each GPU, or else equal shares of the cores."""
    kind, cores = pick_device(device).type, torch.get_num_threads()
    cards = [f"cuda:{n}" for n in range(torch.cuda.device_count())] if ":" not in device else []
    devices = {"cpu": ["cpu"] * cores, "cuda": cards}.get(kind, [])[:runs] or [device]
    return [Seat(one, max(cores // len(devices), 1)) for one in devices]


def in_processes(
    runs: Sequence[tuple[str, Run]], seats: Sequence[Seat], options: TrainOptions
) -> Generator[Outcome, None, None]:
    """As they end. Each run's notices start with its label, and the progress is that of all.

    If the caller stops, every run that has begun saves first.
    """
    news, stop, free = SimpleQueue[tuple[int, Any]](), threading.Event(), SimpleQueue[Seat]()
    done, started = [Progress()] * len(runs), time.monotonic()

    def hear(index: int, message: object) -> bool:
        news.put((index, message))
        return stop.is_set()

    def run(index: int) -> None:
        seat = free.get()
        try:
            if not stop.is_set():
                with closing(Process(__name__, seat.threads)) as process:
                    own = replace(options, device=seat.device, on_progress=ignore)
                    process.start(partial(_reported, runs[index][1], own))
                    process.result(partial(hear, index))
        finally:
            free.put(seat)

    for seat in seats:
        free.put(seat)
    with ExitStack() as stack:
        pool = stack.enter_context(ThreadPoolExecutor(len(seats)))
        stack.callback(stop.set)
        for index in range(len(runs)):
            pool.submit(run, index).add_done_callback(partial(hear, index))
        left = len(runs)
        while left:
            with suppress(Empty):  # on Windows, Ctrl-C does not end a wait
                index, message = news.get(timeout=0.2)
                if isinstance(message, Future):
                    left, done[index] = left - 1, replace(done[index], fraction=1.0)
                    error = message.exception()
                    if not isinstance(error, TexgenError | None):
                        raise error
                    yield index, error
                elif isinstance(message, Progress):
                    done[index] = message
                    steps, share = sum(x.step for x in done), sum(x.fraction for x in done)
                    options.on_progress(
                        Progress(steps, time.monotonic() - started, share / len(runs))
                    )
                else:
                    log.info(f"{runs[index][0]} {message}")


def _reported(run: Run, options: TrainOptions) -> None:
    """In the other process. A request to stop acts as Ctrl-C does."""
    stopped = threading.Event()

    def tell(progress: Progress) -> None:
        if ask(progress, unheard=True) and not stopped.is_set():
            stopped.set()
            signal.raise_signal(signal.SIGINT)

    with notices_to(ask):
        run(replace(options, on_progress=tell))
