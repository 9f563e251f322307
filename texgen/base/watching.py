"""How a window follows a command that it runs as a process.

The window names a folder in a variable, and asks for things by making folders there, since Windows
has no signal that reaches one process alone. The command answers in marked lines of its output.
"""

import json
import os
import signal
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

VARIABLE = "TEXGEN_WATCHER"
MARK = "\x1e"  # starts an answer, which is a JSON object


def child_environment() -> dict[str, str]:
    """With `-P`, it finds the modules that this process does, and none in the working folder."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}


@dataclass
class Watcher:
    folder: Path
    _stopped: bool = False

    @classmethod
    def found(cls) -> "Watcher | None":
        folder = os.environ.get(VARIABLE)
        return cls(Path(folder)) if folder else None

    @property
    def stop_request(self) -> Path:
        return self.folder / "stop"

    @property
    def shader_request(self) -> Path:
        return self.folder / "show"

    @property
    def shader(self) -> Path:
        return self.folder / "training.frag"

    def progress(self, fraction: float, seconds_left: float | None) -> None:
        """A request to stop, or a window that is gone, acts as Ctrl-C does."""
        heard = self.tell(fraction=fraction, seconds_left=seconds_left)
        if (self.stop_request.exists() or not heard) and not self._stopped:
            self._stopped = True
            signal.raise_signal(signal.SIGINT)

    def tell(self, **news: Any) -> bool:
        try:
            print(MARK + json.dumps(news), flush=True)
        except OSError:
            return False
        return True
