"""The training loop that every recipe shares: schedule, checkpoints, Ctrl-C and resuming."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from texgen.errors import TexgenError
from texgen.modelfile import read_tensors, write_tensors

CHECKPOINT_SECONDS = 20.0


class Recipe(Protocol):
    def step(self, index: int, fraction: float) -> None:
        """Take one step, `fraction` of the way through. Raises FloatingPointError on divergence."""

    def state_dict(self) -> dict[str, Any]: ...

    def load_state_dict(self, state: dict[str, Any], /) -> Any: ...


@dataclass(frozen=True)
class Progress:
    step: int = 0
    seconds: float = 0.0
    fraction: float = 0.0  # of the whole run; 1 when it is done

    @property
    def seconds_left(self) -> float | None:
        return self.seconds * (1 - self.fraction) / self.fraction if self.fraction else None


@dataclass(frozen=True)
class Budget:
    """A number of steps, or else of seconds."""

    steps: int | None
    seconds: float

    def fraction(self, step: int, seconds: float) -> float:
        return min(1.0, step / self.steps if self.steps else seconds / self.seconds)


@dataclass(frozen=True)
class Checkpoint:
    """Training state, kept apart from the model. `run` says which command it belongs to."""

    path: Path
    run: dict[str, Any]

    def save(self, recipe: Recipe, progress: Progress) -> None:
        state = {"run": self.run, "progress": vars(progress), "recipe": recipe.state_dict()}
        write_tensors(self.path, state)

    def restore(self, recipe: Recipe, on_notice: Callable[[str], None]) -> Progress:
        if not self.path.exists():
            return Progress()
        try:
            state = read_tensors(self.path)
            if state["run"] != self.run:
                on_notice(f"Starting afresh: {self.path} is from another photo or other options.")
                return Progress()
            recipe.load_state_dict(state["recipe"])
            progress = Progress(**state["progress"])
        except (TexgenError, KeyError, TypeError, ValueError, RuntimeError) as error:
            raise TexgenError(
                f"Cannot resume from {self.path}. Delete it to start afresh."
            ) from error
        on_notice(f"Resuming from step {progress.step}.")
        return progress


def run_loop(
    recipe: Recipe,
    budget: Budget,
    checkpoint: Checkpoint,
    progress: Progress,
    save_model: Callable[[Progress], object],
    on_progress: Callable[[Progress], None],
) -> Progress:
    """Train until the budget is spent or Ctrl-C is pressed. The caller saves the last model."""
    saved_at = time.monotonic()
    started = saved_at - progress.seconds
    with _deferred_interrupt() as interrupted:
        while progress.fraction < 1 and not interrupted.is_set():
            try:
                recipe.step(progress.step, progress.fraction)
            except FloatingPointError as error:
                raise TexgenError(
                    f"Training diverged at step {progress.step}. The last saved model is kept; "
                    "try another --seed."
                ) from error
            step, seconds = progress.step + 1, time.monotonic() - started
            progress = Progress(step, seconds, budget.fraction(step, seconds))
            on_progress(progress)
            if time.monotonic() - saved_at > CHECKPOINT_SECONDS:
                checkpoint.save(recipe, progress)
                save_model(progress)
                saved_at = time.monotonic()
        checkpoint.save(recipe, progress)
    return progress


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C lets the step finish, so that the saved state is whole. A second stops."""
    interrupted = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return

    def handle(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, previous)
