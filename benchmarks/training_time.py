"""The whole `texgen train` command, on two cores.

    python benchmarks/training_time.py PHOTO...

It runs as the machine is, and then held to AVX2 without bfloat16, as many laptops are.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = "import runpy; runpy.run_module('texgen', run_name='__main__')"
WITHOUT_BFLOAT16 = "import torch; torch.cpu._is_avx512_bf16_supported = lambda: False; "
AVX2 = {"ONEDNN_MAX_CPU_ISA": "AVX2", "MKL_ENABLE_INSTRUCTIONS": "AVX2"}
AVX2["ATEN_CPU_CAPABILITY"] = "avx2"


def timed(photo, code=COMMAND, **variables):
    """The seconds until there is a preview and until the end, and the peak memory in GB."""
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-c", code, "train", photo.resolve(), "-o", "a.pt"]
        start, first, quiet = time.perf_counter(), None, subprocess.DEVNULL
        process = subprocess.Popen(
            words, cwd=folder, env=os.environ | variables, stdout=quiet, stderr=quiet
        )
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            if first is None and Path(folder, "a.preview.png").exists():
                first = time.perf_counter() - start
            time.sleep(0.05)
        assert ended[1] == 0, f"training on {photo} failed"
        seconds = time.perf_counter() - start
    return first or seconds, seconds, ended[2].ru_maxrss / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, nargs="+")
    options = parser.parse_args()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])

    rows = {}
    for photo in options.photos:
        rows[photo.stem] = timed(photo)
        rows[f"{photo.stem}, AVX2"] = timed(photo, WITHOUT_BFLOAT16 + COMMAND, **AVX2)
    print("| Run | First preview, s | Whole, s | Ratio | Memory, GB |\n" + "|---" * 5 + "|")
    unit = next(iter(rows.values()))[1]
    for label, (first, seconds, memory) in rows.items():
        print(f"| {label} | {first:.0f} | {seconds:.0f} | {seconds / unit:.2f} | {memory:.2f} |")


if __name__ == "__main__":
    main()
