"""Lays a mesh out in UV space with xatlas."""

import io
import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from texgen.base import signals
from texgen.base.errors import TexgenError
from texgen.base.notices import log
from texgen.meshes.corners import welded
from texgen.meshes.mesh import Array, Indices

# xatlas's time grows with the square of a piece's faces, and it crashes on large smooth ones.
PIECE_FACES = 8192
WIDEST_GAP = 8  # texels around a chart
XATLAS_ADVICE = "Use Python 3.13, or run `pip install xatlas`, which needs a C++ compiler."


def unwrapped(positions: Array, size: int, padding: int) -> Array:
    """UVs for each corner. It runs in a process of its own, which a crash or Ctrl-C can end."""
    if not find_spec("xatlas"):
        raise TexgenError(f"Unwrapping needs xatlas. {XATLAS_ADVICE} Or give the mesh UVs.")
    sides = positions[:, 1:] - positions[:, :1]
    # xatlas drops faces under a fixed area, so the usual one is made 1.
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    unit = np.sqrt(np.median(areas[areas > 0])) if areas.any() else 1.0
    pieces, job = list(_pieces(positions.mean(1), np.arange(len(positions)))), io.BytesIO()
    gap = max(min(padding, size // 256, WIDEST_GAP), 1)
    np.save(job, [len(pieces), size, gap])
    for faces in pieces:
        vertices, firsts = welded(positions[faces])
        points = positions[faces].reshape(-1, 3)[firsts]
        np.save(job, ((points - points.mean(0)) / unit).astype(np.float32))
        np.save(job, vertices.astype(np.uint32))
    command = [sys.executable, "-P", str(Path(__file__).with_name("xatlas_process.py"))]
    with signals.unwinding():  # or SIGTERM would leave it running
        done = subprocess.run(command, input=job.getvalue(), capture_output=True, check=False)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "it crashed"
        raise TexgenError(f"xatlas could not unwrap the mesh ({cause}). Give it UVs of its own.")
    answer, uvs = io.BytesIO(done.stdout), np.empty((len(positions), 3, 2))
    if int(np.load(answer)) > (gap + 1) * size:  # the gaps shrink below a texel
        log.warning("Warning: the UV islands are crowded, and may bleed. Raise --size.")
    uvs[np.concatenate(pieces)] = np.load(answer)
    return uvs


def _pieces(centres: Array, faces: Indices) -> Iterator[Indices]:
    if len(faces) <= PIECE_FACES:
        yield faces
        return
    along = centres[faces, np.ptp(centres[faces], axis=0).argmax()]
    for half in np.array_split(faces[np.argsort(along, kind="stable")], 2):
        yield from _pieces(centres, np.sort(half))
