"""The time to open an OBJ of two million triangles, beside an earlier checkout's."""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scaling import TRIANGLES, terrain

ROOT = Path(__file__).parent.parent
ROUNDS = 3
TIMED = """
import sys, time
from texgen.meshes import read_mesh
start = time.perf_counter()
read_mesh(sys.argv[1])
print(time.perf_counter() - start)
"""


def seconds(checkout, path):
    """In a fresh process, which imports from its working folder."""
    return float(subprocess.check_output([sys.executable, "-c", TIMED, path], cwd=checkout))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="a checkout")
    checkouts = parser.parse_args().earlier, ROOT
    smooth, creased = terrain(TRIANGLES[-1]), terrain(TRIANGLES[-1])
    creased.vertices[:, 2] += np.random.default_rng(0).normal(0, 5e-4, len(creased.vertices))
    leaning = np.column_stack([np.cos(9 * smooth.vertices[:, :2]), np.ones(len(smooth.vertices))])
    smooth.vertex_normals = leaning / np.linalg.norm(leaning, axis=1, keepdims=True)
    kinds = {
        "UVs, no normals": (smooth, False),
        "UVs and normals": (smooth, True),
        "UVs, no normals, creased all over": (creased, False),
    }
    print("| OBJ | Earlier, s | Now, s | Ratio |\n" + "|---" * 4 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for label, (mesh, normals) in kinds.items():
            mesh.export(path := Path(folder, "a.obj"), include_normals=normals)
            rounds = [[seconds(checkout, path) for checkout in checkouts] for _ in range(ROUNDS)]
            before, now = map(statistics.median, zip(*rounds, strict=True))
            print(f"| {label} | {before:.1f} | {now:.1f} | {now / before:.2f} |", flush=True)


if __name__ == "__main__":
    main()
