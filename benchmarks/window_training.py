"""How soon the window shows a photo's texture, and its frame rate while it trains.

    xvfb-run -s "-screen 0 1280x720x24" python benchmarks/window_training.py PHOTO

The window runs as `texview PHOTO` does, in a fresh process, with the mesh turning throughout.
`texgen train` is then timed alone.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

IDLE_SECONDS = 10


def watch(photo, launched):
    import numpy as np

    from texgen.viewer import view
    from texgen.viewer.desktop import window

    frames, ended = [], []  # when each was done, whether a run was on, and whether it was textured
    step, first_frame = window.Window.step, window.Window.draw_first_frame

    def timed_first_frame(self):
        first_frame(self)
        assert self.controller.photo
        print(f"The window's first frame, with the photo: {time.time() - launched:.1f} s")

    def timed_step(self):
        step(self)
        textured = self.scene.renderer.shader.program.digest is not None
        frames.append((time.time() - launched, self.controller.job is not None, textured))
        if textured and not self.controller.busy:
            ended.append(frames[-1][0])
            self.controller.has_quit = ended[-1] > ended[0] + IDLE_SECONDS

    window.Window.step, window.Window.draw_first_frame = timed_step, timed_first_frame
    view(photo=photo, on_notice=lambda _: None)
    times, training, textured = np.array(frames).T
    gaps, training = np.diff(times, prepend=times[0]), training > 0
    idle, busy = gaps[times > ended[0] + 1], gaps[training & (textured > 0)]
    first, whole = times[textured > 0][0], times[training][-1]
    print(f"Its sketch on the mesh: {times[0]:.1f} s")
    print(f"The first trained frame: {first:.1f} s, {first / whole:.3f} of its run's {whole:.0f} s")
    rates = f"{1 / busy.mean():.1f} while it trains, {1 / idle.mean():.1f} idle"
    print(f"Textured frames a second: {rates}, a ratio of {idle.mean() / busy.mean():.2f}")
    print(f"Frames over half a second: {(busy > 0.5).sum()}, the longest {busy.max():.1f} s")
    Path("first").write_text(str(first))


def main(photo):
    with tempfile.TemporaryDirectory() as folder:
        options = {"cwd": folder, "check": True}
        options["env"] = os.environ | {"MESA_SHADER_CACHE_DIR": folder}
        subprocess.run([sys.executable, __file__, photo, str(time.time())], **options)
        start, command = time.time(), ["-m", "texgen", "train", photo, "-o", "alone.pt"]
        subprocess.run([sys.executable, *command], capture_output=True, **options)
        alone, first = time.time() - start, float(Path(folder, "first").read_text())
    print(f"`texgen train` alone: {alone:.0f} s. That frame came at {first / alone:.3f} of it")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        watch(sys.argv[1], float(sys.argv[2]))
    else:
        main(str(Path(sys.argv[1]).absolute()))
