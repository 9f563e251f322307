"""Spends each frame's time: on a draft while the view moves, then on samples until it is clean."""

import statistics
import time
from collections import deque

from texgen.viewer.drawing.pane import Size
from texgen.viewer.drawing.renderer import Renderer
from texgen.viewer.state import ViewState

REST_SECONDS = 0.15  # without a change, after which the view counts as still
FRAME_SECONDS = 0.008  # within which further samples are begun
SLOW_SECONDS = 1 / 40  # for one full sample. A renderer that needs more draws drafts


class Pacing:
    def __init__(self) -> None:
        self.is_working = True  # the last frame added to the picture
        self.is_converged = False
        self._costs = deque([1.0], maxlen=5)
        self._view: object = None
        self._moved = 0.0

    def refine(self, renderer: Renderer, size: Size, state: ViewState, spares_cores: bool) -> None:
        start, view = time.perf_counter(), (size, state, renderer, renderer.revision)
        has_moved, self._view = view != self._view, view
        is_moving = has_moved or spares_cores or start - self._moved < REST_SECONDS
        is_draft = is_moving and statistics.median(self._costs) > SLOW_SECONDS

        def sample() -> bool:
            did = renderer.refine(size, state, is_draft)
            renderer.context.finish()
            return did

        goes_on = self.is_working = sample()
        if has_moved:
            self._moved = time.perf_counter()
            self._costs.append((self._moved - start) * (4 if is_draft else 1))
        while goes_on and time.perf_counter() - start < FRAME_SECONDS:
            goes_on = sample()
        self.is_converged = not (goes_on or is_draft)
