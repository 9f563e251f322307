"""`texgen inspect`, running beside the window: what training finds in a photo, and its choices."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from texgen.base.watching import child_environment
from texgen.images import Map, read_image
from texgen.viewer.work.commands import as_word
from texgen.viewer.work.job import TEXGEN


class Inspection:
    """Its fields stay empty until it ends, and if it fails: training names the cause."""

    def __init__(self, photo: Path, crop: str) -> None:
        self.subject = photo, crop
        self.framing: dict[str, Any] = {}
        self.choices: list[str] = []
        self.cubes: Map | None = None  # in one row
        self._folder = tempfile.TemporaryDirectory(prefix="texview-", ignore_cleanup_errors=True)
        self._picture = Path(self._folder.name, "cubes.png")
        words = ["inspect", as_word(photo), "--json", "-o", str(self._picture)]
        self._process: subprocess.Popen | None = subprocess.Popen(
            [*TEXGEN, *words, *["--crop", crop] * bool(crop)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=child_environment() | {"OMP_NUM_THREADS": "1"},  # the rest are training's
        )

    @property
    def is_running(self) -> bool:
        return self._process is not None

    def poll(self) -> None:
        if self._process and self._process.poll() is not None:
            if self._process.returncode == 0:
                found = json.loads(self._process.communicate()[0])
                self.framing, self.choices = found["framing"], found["choices"]
                self.cubes = np.ascontiguousarray(read_image(self._picture))
            self.close()

    def close(self) -> None:
        if process := self._process:
            self._process = None
            with process:
                process.kill()
            self._folder.cleanup()
