"""Takes the pictures of docs/first-material.md in the real window, under Xvfb.

python tools/make_walkthrough.py redwood.png
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT / "tests"))
SHAPING = "--turn 0 0 90 --stretch 1.5 --shift 0 0 0.2 --tint 0.8 0.7 0.6 --finish varnished"
OPENING = ("notched_cube", "--photo", "plank.png")


def shoot(viewer, name):
    viewer.desktop.xdotool("mousemove", 5, 500, "key", "r")
    time.sleep(3)  # for the reference to catch up
    picture = Image.fromarray(viewer.desktop.screen().astype("u1"))
    picture.save(ROOT / "docs" / f"first-{name}.jpg", quality=88, subsampling=0)


if __name__ == "__main__":
    from driving import opened

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(sys.argv[1], folder / "plank.png")
        with opened(folder, *OPENING) as viewer:
            viewer.shows(r"train [4-9]\d%")
            shoot(viewer, "training")
            viewer.rests()
            viewer.close()
        with opened(folder, *OPENING, *SHAPING.split(), "--no-compare") as viewer:
            viewer.rests()
            viewer.tab("Shape")
            shoot(viewer, "shaping")
            viewer.tab("Export")
            viewer.choose(0, 4)
            viewer.row(3)
            viewer.shows("starting")
            viewer.rests()
            shoot(viewer, "export")
