"""Evaluates the model at the visible surface points, off the render thread."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from texgen.controls.values import Controls
from texgen.viewer.camera import Matrix
from texgen.viewer.state import Ramp

if TYPE_CHECKING:
    from texgen.models.model import Model

Image = NDArray[np.float32]
DRAFT_STRIDE = 4
POINTS_BETWEEN_STOPS = 65536


@dataclass(frozen=True)
class Surface:
    """What one camera sees, for each pixel."""

    positions: Image  # texture-space position, then the depth: 0 where there is no mesh
    normals: NDArray[np.float16]  # then the footprint
    view_projection: Matrix
    eye: Matrix | None  # in texture space, if it is lit
    seed: int
    scale: float
    ramp: Ramp | None
    controls: Controls

    @property
    def look(self) -> object:
        """All that decides the colour at a place on the mesh."""
        return self.seed, self.scale, self.ramp, self.controls


@dataclass(frozen=True, eq=False)
class Picture:
    surface: Surface
    colours: Image  # sRGB, then the roughness
    bends: Image  # what a bump adds to the normal, then the depth
    more: Image  # the metalness and the occlusion


class Reference:
    """Works on one surface at a time. `picture` is the newest result."""

    def __init__(self, model: "Model") -> None:
        self.model = model
        self.picture: Picture | None = None
        self._worker = ThreadPoolExecutor(1, "reference")
        self._job: Future[None] | None = None
        self._closing = threading.Event()

    @property
    def idle(self) -> bool:
        if self._job is not None and not self._job.done():
            return False
        self.wait()  # raises what the worker raised
        return True

    def start(self, surface: Surface) -> None:
        self._job = self._worker.submit(self._refine, surface)

    def wait(self) -> None:
        if self._job is not None:
            self._job.result()

    def close(self) -> None:
        self._closing.set()
        self._worker.shutdown()

    def _refine(self, surface: Surface) -> None:
        # After a mere camera move, the old picture is reprojected, and looks better than a draft.
        if surface.controls != self.model.controls:
            self.model = self.model.shaped(surface.controls)
        old = self.picture.surface if self.picture else None
        if old is None or old.look != surface.look:
            self.picture = self._evaluate(surface, DRAFT_STRIDE)
        self.picture = self._evaluate(surface, 1)

    def _evaluate(self, surface: Surface, stride: int) -> Picture:
        pixels = surface.positions[::stride, ::stride].copy()
        colours, more = np.zeros((2, *pixels.shape), np.float32)
        covered = np.argwhere(pixels[..., 3] > 0)
        for start in range(0, len(covered), POINTS_BETWEEN_STOPS):
            if self._closing.is_set():
                break
            rows, columns = covered[start : start + POINTS_BETWEEN_STOPS].T
            normals, widths = np.hsplit(surface.normals[rows * stride, columns * stride], [3])
            points = pixels[rows, columns, :3]
            ramp = surface.ramp if self.model.mix is not None else None
            mix = ramp.amount + points @ np.array(ramp.gradient) if ramp else None
            footprint = widths[:, 0] if self.model.sampler.filters else 0
            made = self.model.outputs(
                points, normals, surface.seed, mix=mix, footprint=footprint, eye=surface.eye
            )
            pixels[rows, columns, :3] = made["normal"] - normals
            colours[rows, columns] = np.column_stack([made["albedo"], made["roughness"]])
            more[rows, columns, :2] = np.column_stack([made["metalness"], made["ao"]])
        return Picture(surface, colours, pixels, more)
