"""Notices. Code logs them to `log`, and each public function sends them to its `on_notice`."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str], None]


def notify(message: str) -> None:
    print(message, file=sys.stderr)


def ignore(_: object) -> None:
    pass


_listener = ContextVar[Listener]("listener", default=notify)


@contextmanager
def notices_to(listener: Listener) -> Iterator[None]:
    """Within, and in this thread alone."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


class _Relay(logging.Handler):
    def handle(self, record: logging.LogRecord) -> bool:  # `emit` would hold a lock meanwhile
        _listener.get()(record.getMessage())
        return True


class _Log(logging.Logger):
    """Outside logging's tree, where a program's own set-up would silence or repeat notices."""

    def isEnabledFor(self, level: int) -> bool:
        return True


log = _Log("texgen")
log.addHandler(_Relay())
