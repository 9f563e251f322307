"""Notices. Code logs them to `log`, and each public function sends them to its `on_notice`."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar, cast

Listener = Callable[[str], None]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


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


def relays_notices(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a public function: what is logged while it runs goes to its keyword `on_notice`."""

    @wraps(function)
    def relaying(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with notices_to(cast(Listener, keywords.get("on_notice", notify))):
            return function(*arguments, **keywords)

    return relaying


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
