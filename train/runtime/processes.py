"""Other Python processes that run calls, since threads would wait for the interpreter's lock.

`multiprocessing` would run the user's script again in each, on Windows and macOS.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, BinaryIO

from texgen.base.errors import TexgenError
from texgen.base.watching import child_environment


class Process:
    """It starts at once, and takes one call at a time. It ends when its parent does."""

    def __init__(self, module: str, threads: int = 1) -> None:
        """It imports that module while it waits."""
        program = f"import {module}, {__name__}; {__name__}.serve()"
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment()
            | dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS"), str(threads)),
            # Ctrl-C is for the parent, which still needs this one as it saves.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def start(self, call: Callable[[], Any]) -> None:
        self._send(call)

    def result(self, answer: Callable[[Any], Any] = lambda _: None) -> Any:
        """Waits for it, or raises its error. Meanwhile `answer` gets what the call asks."""
        assert self._process.stdout
        while True:
            try:
                kind, value = pickle.load(self._process.stdout)
            except (EOFError, pickle.UnpicklingError):
                raise TexgenError(
                    "A training process has ended, perhaps for lack of memory. "
                    "The same command resumes. With OMP_NUM_THREADS=2 it takes fewer processes."
                ) from None
            if kind == "error":
                raise value
            if kind == "result":
                return value
            self._send(answer(value))

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()

    def _send(self, message: object) -> None:
        assert self._process.stdin
        with suppress(OSError):  # `result` tells of its end
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()


def serve() -> None:
    _channel()
    with suppress(EOFError, OSError):
        while True:
            call = pickle.load(sys.stdin.buffer)
            try:
                _tell("result", call())
            except (Exception, KeyboardInterrupt) as error:
                _tell("error", error)


def ask(question: object, unheard: Any = None) -> Any:
    """Within a call: the parent's answer, or `unheard` if it is gone."""
    try:
        _tell("question", question)
        return pickle.load(sys.stdin.buffer)
    except (EOFError, OSError):
        return unheard


def _tell(kind: str, value: object) -> None:
    _channel().write(pickle.dumps((kind, value)))
    _channel().flush()


@cache
def _channel() -> BinaryIO:
    """Standard output, kept from whatever else prints."""
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return channel
