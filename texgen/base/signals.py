"""Ctrl-C and SIGTERM. Python runs handlers in the main thread alone, so others change nothing."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def unwinding() -> Iterator[None]:
    """Within, SIGTERM unwinds the stack as Ctrl-C does. The process then dies of it after all."""
    received = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    kills = signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    try:
        with _handling(interrupt, *[signal.SIGTERM] * kills):
            yield
    finally:
        if received:
            with suppress(OSError):
                sys.stdout.flush()
            signal.raise_signal(signal.SIGTERM)


@contextmanager
def deferred(second_stops: bool = False) -> Iterator[list[int]]:
    """Holds both signals back until the end, and yields those that have come."""
    received: list[int] = []

    def hold(number: int, _: object) -> None:
        received.append(number)
        if second_stops and len(received) > 1:
            raise KeyboardInterrupt

    try:
        with _handling(hold, signal.SIGINT, signal.SIGTERM):
            yield received
    finally:
        if received:
            signal.raise_signal(max(received))  # SIGTERM, if both came


@contextmanager
def _handling(handler: Callable[[int, object], None], *numbers: int) -> Iterator[None]:
    with ExitStack() as stack:
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            stack.callback(signal.signal, number, signal.signal(number, handler))
        yield
