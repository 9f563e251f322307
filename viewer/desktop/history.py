"""Undo and redo, of everything in a `ViewState` but where the camera stands."""

from dataclasses import replace

from texgen.viewer.state import ViewState


def _moved_like(state: ViewState, other: ViewState) -> ViewState:
    moved = replace(state, camera=other.camera, clock=other.clock)
    return replace(moved, long_axis=other.long_axis, metres=other.metres, centre=other.centre)


class History:
    def __init__(self, state: ViewState) -> None:
        self._states, self._at = [state], 0

    @property
    def can_undo(self) -> bool:
        return self._at > 0

    @property
    def can_redo(self) -> bool:
        return self._at < len(self._states) - 1

    def record(self, state: ViewState) -> None:
        """Between gestures, so that a whole drag is one step."""
        if state != _moved_like(self._states[self._at], state):
            self._at += 1
            self._states[self._at :] = [state]

    def stepped(self, state: ViewState, steps: int) -> ViewState:
        self.record(state)
        self._at = min(max(self._at + steps, 0), len(self._states) - 1)
        return _moved_like(self._states[self._at], state)
