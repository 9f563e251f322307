"""Time and memory against the size of a mesh, and against the number of points."""

import argparse
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import trimesh

import texgen
from texgen.meshes import read_mesh
from texgen.viewer import view

TRIANGLES = (500_000, 1_000_000, 2_000_000)
POINTS = (2_500_000, 5_000_000, 10_000_000)
FORMATS = ("obj", "ply", "stl", "glb")


def terrain(triangles: int) -> trimesh.Trimesh:
    """With UVs where the format has them, and without normals, which is the slower case."""
    side = round((triangles / 2) ** 0.5) + 1
    uv = np.indices((side, side)).reshape(2, -1).T / (side - 1)
    vertices = np.column_stack([uv, np.sin(9 * uv).prod(1) / 9])
    corners = np.arange(side**2).reshape(side, side)[:-1, :-1].reshape(-1, 1, 1)
    faces = (corners + np.array([[0, side, 1], [1, side, side + 1]])).reshape(-1, 3)
    return trimesh.Trimesh(vertices, faces, visual=trimesh.visual.TextureVisuals(uv), process=False)


def write_terrain(folder: Path, triangles: int) -> None:
    mesh = terrain(triangles)
    for suffix in FORMATS:
        mesh.export(folder / f"{triangles}.{suffix}")


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 2 ** (20 if sys.platform == "darwin" else 10)


def measure(job: str, size: int, folder: Path) -> tuple[float, float]:
    """Seconds, and the rise of the process's peak memory."""
    model, mesh = texgen.load("granite"), folder / f"{size}.glb"
    jobs = {
        "texview --screenshot": lambda: view(mesh, model="granite", screenshot=folder / "shot.png"),
        "bake --mesh": lambda: texgen.bake_mesh(model, mesh, folder / "baked"),
        "bake --unwrap": lambda: texgen.bake_mesh(model, mesh, folder / "baked", unwrap=True),
        "Model.sample": lambda: model.sample(np.random.default_rng(0).random((size, 3), "f4")),
    }
    before, start = peak_megabytes(), time.perf_counter()
    jobs.get(job, lambda: read_mesh(mesh.with_suffix(f".{job.split()[-1].lower()}")))()
    return time.perf_counter() - start, peak_megabytes() - before


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    jobs = [f"Read {suffix.upper()}" for suffix in FORMATS] + [
        "texview --screenshot",
        "bake --mesh",
        "bake --unwrap",
    ]
    fresh = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as name, fresh:
        for size in TRIANGLES:
            fresh.submit(write_terrain, Path(name), size).result()
        print("| Job | Quarter, s | Half, s | Full, s | Time ratio | Full, MB | Memory ratio |")
        print("|---" * 7 + "|")
        for job, sizes in [*((job, TRIANGLES) for job in jobs), ("Model.sample", POINTS)]:
            runs = [fresh.submit(measure, job, size, Path(name)).result() for size in sizes]
            seconds, memory = np.array(runs).T
            cells = [*(f"{s:.1f}" for s in seconds), f"{seconds[2] / seconds[0]:.1f}"]
            cells += [f"{memory[2]:.0f}", f"{memory[2] / memory[0]:.1f}"]
            print(f"| {job} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
