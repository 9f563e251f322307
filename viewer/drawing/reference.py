"""Evaluates the model at the visible surface points, off the render thread."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from texgen.controls.masks import CHANNELS
from texgen.viewer.camera import Matrix
from texgen.viewer.state import ViewState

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
    paints: Image | None  # the vertex colours, if a mask reads them
    view_projection: Matrix
    state: ViewState

    @property
    def look(self) -> object:
        """All that decides the colour at a place on the mesh."""
        state = self.state
        return state.seed, state.scale, state.ramp, state.present_controls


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
        if (controls := surface.state.present_controls) != self.model.controls:
            self.model = self.model.shaped(controls)
        old = self.picture.surface if self.picture else None
        if old is None or old.look != surface.look:
            self.picture = self._evaluate(surface, DRAFT_STRIDE)
        self.picture = self._evaluate(surface, 1)

    def _evaluate(self, surface: Surface, stride: int) -> Picture:
        pixels = surface.positions[::stride, ::stride].copy()
        colours, more = np.zeros((2, *pixels.shape), np.float32)
        covered, state = np.argwhere(pixels[..., 3] > 0), surface.state
        eye = None if state.unlit else state.camera.eye * state.scale
        for start in range(0, len(covered), POINTS_BETWEEN_STOPS):
            if self._closing.is_set():
                break
            rows, columns = covered[start : start + POINTS_BETWEEN_STOPS].T
            normals, widths = np.hsplit(surface.normals[rows * stride, columns * stride], [3])
            points = pixels[rows, columns, :3]
            ramp = state.ramp if self.model.mix is not None else None
            mix = ramp.amount + points @ np.array(ramp.gradient) if ramp else None
            footprint = widths[:, 0] if self.model.sampler.filters else 0
            altitudes = points[:, 1] / state.zoom + state.centre[1]
            geometry: dict[str, Any] = {"zoom": state.zoom, "altitude": altitudes}
            if surface.paints is not None:
                paints = surface.paints[rows * stride, columns * stride]
                geometry |= zip(CHANNELS, paints.T, strict=True)
            if "zoom" in self.model.sampler.geometry:  # an outer shape lies where the file has it
                points = points + np.multiply(state.centre, state.zoom)
            made = self.model.outputs(
                points,
                normals,
                state.seed,
                mix=mix,
                footprint=footprint,
                geometry=geometry,
                eye=eye,
            )
            pixels[rows, columns, :3] = made["normal"] - normals
            colours[rows, columns] = np.column_stack([made["albedo"], made["roughness"]])
            more[rows, columns, :2] = np.column_stack([made["metalness"], made["ao"]])
        return Picture(surface, colours, pixels, more)
