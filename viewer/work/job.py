"""One texgen command, running beside the window. texgen/base/watching.py is the protocol."""

import json
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from queue import SimpleQueue

from texgen.base.errors import TexgenError
from texgen.base.watching import MARK, VARIABLE, Watcher, child_environment

STOPPED = 130  # a command's status after Ctrl-C
ERROR_START = "texgen: "
TEXGEN = (sys.executable, "-P", "-m", "texgen")


class Job:
    def __init__(self, words: list[str]) -> None:
        self.verb = words[0]
        self.fraction: float | None = None  # until its work has begun
        self.seconds_left: float | None = None
        self.has_shader = self.stopping = False
        self._said: list[str] = []
        self._news: SimpleQueue[str] = SimpleQueue()
        self._folder = tempfile.TemporaryDirectory(prefix="texview-", ignore_cleanup_errors=True)
        self.watcher = Watcher(Path(self._folder.name))
        self.ask_for_shader()
        env = child_environment() | {VARIABLE: self._folder.name, "PYTHONIOENCODING": "utf-8"}
        self._process = subprocess.Popen(
            [*TEXGEN, *words],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=env,
            encoding="utf-8",
            errors="replace",
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def running(self) -> bool:
        return self._reader.is_alive()

    def news(self) -> list[str]:
        """What it has said since the last call, short of an error."""
        return [self._news.get() for _ in range(self._news.qsize())]

    def ask_for_shader(self) -> None:
        self.has_shader = False
        self.watcher.shader_request.mkdir(exist_ok=True)

    def stop(self) -> None:
        """Training then saves after its present step."""
        self.stopping = True
        self.watcher.stop_request.mkdir(exist_ok=True)

    def kill(self) -> None:
        """Any other command gets to end its own processes, and to leave its files whole."""
        self.stopping = True
        self._process.kill() if self.verb == "train" else self._process.terminate()

    def finish(self) -> None:
        """Waits for its end, and raises its error. One that was stopped has none."""
        self._reader.join()
        self._folder.cleanup()
        status, said = self._process.returncode, self._said
        start = next((i for i, line in enumerate(said) if line.startswith(ERROR_START)), None)
        if status in (0, STOPPED) or (self.stopping and start is None):
            return
        if start is not None:
            raise TexgenError("\n".join(said[start:]).removeprefix(ERROR_START))
        cause = said[-1] if said and status == 1 else "It may have run out of memory."
        raise TexgenError(f"`texgen {self.verb}` ended with the status {status}. {cause}")

    def _read(self) -> None:
        assert self._process.stdout
        failed = False
        with self._process:
            for line in map(str.rstrip, self._process.stdout):
                if line.startswith(MARK):
                    self._hear(json.loads(line[1:]))
                elif line:
                    self._said.append(line)
                    if not (failed := failed or line.startswith(ERROR_START)):
                        self._news.put(line)

    def _hear(self, news: dict) -> None:
        if news.get("has_shader"):
            self.has_shader = True
        else:
            self.fraction, self.seconds_left = news["fraction"], news["seconds_left"]
