"""The whole `texgen train` command, on one core and on two.

    python benchmarks/training_time.py PHOTO... [--against FOLDER]

FOLDER is a checkout of another version, which then runs on two cores in turn with this one.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def timed(words, cores, folder=None):
    """Of a texgen command: the seconds, and the most memory of any of its processes in GB."""
    threads = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS"), str(cores))
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "texgen", *map(str, words)],
        cwd=folder,
        env=os.environ | threads,
        stdout=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{words} failed"
    return time.perf_counter() - start, usage.ru_maxrss / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, nargs="+")
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()
    runs = {"two cores": (2, None), "one core": (1, None)}
    runs |= {"the other version": (2, options.against)} if options.against else {}

    print("| Photo | Run | Seconds | Over two cores' | Memory, GB |\n" + "|---" * 5 + "|")
    for photo in options.photos:
        rows = {}
        for label, run in runs.items():
            with tempfile.TemporaryDirectory() as folder:
                rows[label] = timed(["train", photo.resolve(), "-o", Path(folder, "a.pt")], *run)
        for label, (seconds, memory) in rows.items():
            ratio = seconds / rows["two cores"][0]
            print(f"| {photo.stem} | {label} | {seconds:.0f} | {ratio:.2f} | {memory:.2f} |")


if __name__ == "__main__":
    main()
