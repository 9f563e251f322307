"""The training loop that every recipe shares: schedule, checkpoints, Ctrl-C and resuming."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import torch

from texgen.base.checks import check_positive
from texgen.base.errors import Diverged, TexgenError
from texgen.base.files import PathLike, check_output
from texgen.models.modelfile import read_content, write_content
from texgen.models.overwriting import check_model_output, finished_record
from texgen.noise.hashing import octave_keys
from texgen.train.runtime.team import Team

CHECKPOINT_SECONDS = 20.0
CHECKPOINT_SHARE = 0.1  # of the time at most, where saving is slow
WARM_UP_STEPS = 20
DECAY_SHARE = 0.6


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
    seconds: float = 0.0

    def chosen(self, steps: int | None, seconds: float | None) -> "Budget":
        """The user's budget, or else this one."""
        if steps is not None and seconds is not None:
            raise TexgenError(
                "Both a number of steps and a time were given. Use --steps or --time."
            )
        for option, value in (("--steps", steps), ("--time", seconds)):
            if value is not None:
                check_positive(option, value)
        return Budget(steps, seconds or 0.0) if steps or seconds else self

    def fraction(self, step: int, seconds: float) -> float:
        return min(1.0, step / self.steps if self.steps else seconds / self.seconds)


@dataclass(frozen=True)
class Job:
    """One run towards one file. `record` goes into it, and with `options` tells runs apart."""

    output: Path
    budget: Budget
    record: dict[str, Any]
    options: dict[str, Any]
    team: Team
    on_progress: Callable[[Progress], None]
    on_notice: Callable[[str], None]

    def run(
        self, recipe: Recipe, save: Callable[[dict[str, Any]], None], preview: Callable[[], None]
    ) -> None:
        """`save` gets the record, at each checkpoint and at the end. Ctrl-C is raised after.

        A finished model that is there already stays until this one is finished too.
        """
        keeps = self.team.leads and finished_record(self.output) is not None
        progress = self._restore(recipe)
        started, due = time.monotonic() - progress.seconds, time.monotonic() + CHECKPOINT_SECONDS
        with _deferred_interrupt() as interrupted:
            stopping = False
            while progress.fraction < 1 and not stopping:
                with self._naming_divergence(progress):
                    recipe.step(progress.step, progress.fraction)
                seconds, stop = self.team.largest(time.monotonic() - started, interrupted.is_set())
                step = progress.step + 1
                progress = Progress(step, seconds, self.budget.fraction(step, seconds))
                if self.team.leads:
                    self.on_progress(progress)
                stopping = bool(stop) or (self.team.size == 1 and interrupted.is_set())
                if (now := time.monotonic()) > due and progress.fraction < 1:
                    self._save(recipe, progress, None if keeps else save)
                    due = now + max(CHECKPOINT_SECONDS, (time.monotonic() - now) / CHECKPOINT_SHARE)
            keeps = keeps and progress.fraction < 1
            self._save(recipe, progress, None if keeps else save)
        if self.team.leads and not keeps:
            preview()
            if progress.fraction == 1:
                self._checkpoint.unlink(missing_ok=True)
        if progress.fraction < 1:
            state = "is still the earlier model" if keeps else "is usable"
            self._notify(
                f"Stopped at step {progress.step}. {self.output} {state}; the same command resumes."
            )
            raise KeyboardInterrupt

    @property
    def _checkpoint(self) -> Path:
        return checkpoint_path(self.output)

    @property
    def _identity(self) -> dict[str, Any]:
        return self.record | self.options | vars(self.budget)

    def _save(
        self, recipe: Recipe, progress: Progress, save: Callable[[dict[str, Any]], None] | None
    ) -> None:
        if self.team.leads:
            state = {"run": self._identity, "progress": vars(progress)}
            with self._naming_divergence(progress):
                write_content(self._checkpoint, state | {"recipe": recipe.state_dict()})
                if save:
                    save(self.record | {"steps": progress.step, "finished": progress.fraction == 1})

    @contextmanager
    def _naming_divergence(self, progress: Progress) -> Iterator[None]:
        try:
            yield
        except (FloatingPointError, Diverged, torch.linalg.LinAlgError) as error:
            kept = f" {self.output} is the last good model." if self.output.exists() else ""
            raise TexgenError(
                f"Training diverged at step {progress.step}.{kept} Try another --seed."
            ) from error

    def _restore(self, recipe: Recipe) -> Progress:
        path = self._checkpoint
        try:
            found = self.team.leads and path.exists()
            state = self.team.leaders(read_content(path) if found else None)
            if state is None:
                return Progress()
            if state["run"] != self._identity:
                self._notify(f"Starting afresh: {path} is from another photo or other options.")
                return Progress()
            recipe.load_state_dict(state["recipe"])
            progress = Progress(**state["progress"])
        except (TexgenError, KeyError, TypeError, ValueError, RuntimeError) as error:
            raise TexgenError(f"Cannot resume from {path}. Delete it to start afresh.") from error
        self._notify(f"Resuming from step {progress.step}.")
        return progress

    def _notify(self, message: str) -> None:
        if self.team.leads:
            self.on_notice(message)


def step_seed(seed: int, index: int) -> int:
    """All that is random in a step comes from this, so a resumed run is unchanged."""
    return octave_keys(seed, [index])[0] % 2**32


def rate_share(index: int, fraction: float) -> float:
    """Of the peak learning rate: a short rise, a level stretch and a long fall."""
    return min((index + 1) / WARM_UP_STEPS, 1, (1 - fraction) / DECAY_SHARE)


def preview_path(output: PathLike) -> Path:
    """Where the preview of this model file is written."""
    return Path(output).with_suffix(".preview.png")


def checkpoint_path(output: Path) -> Path:
    """Training state is kept apart from the model."""
    return output.with_name(f"{output.name}.resume")


def check_outputs(
    output: PathLike, record: dict[str, Any], force: bool, *inputs: PathLike | None
) -> Path:
    """Fail now if a model with this record, or the files beside it, cannot be written."""
    check_model_output(output, record, force, *inputs)
    for path in (preview_path(output), checkpoint_path(Path(output))):
        check_output(path, *inputs)
    return Path(output)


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
