"""The training loop that every recipe shares: schedule, checkpoints, Ctrl-C and resuming."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch

from texgen.base.errors import Diverged, TexgenError
from texgen.base.files import PathLike, check_output
from texgen.base.notices import log
from texgen.models.modelfile import read_content, write_content
from texgen.models.overwriting import check_model_output, finished_record
from texgen.train.runtime.options import Budget, Progress, RunOptions
from texgen.train.runtime.recipe import Recipe
from texgen.train.runtime.team import Team

FIRST_LOOK_SECONDS = 2.0  # then the first model and its preview are written
CHECKPOINT_SECONDS = 20.0
CHECKPOINT_SHARE = 0.1  # of the time at most, where saving is slow


@dataclass(frozen=True)
class Job:
    """One run towards one file. `record` goes into it, and with `settings` tells runs apart."""

    output: Path
    options: RunOptions
    usual: Budget  # unless the options give one
    record: dict[str, Any]
    settings: dict[str, Any]

    def run(
        self, recipe: Recipe, save: Callable[[dict[str, Any]], None], preview: Callable[[], None]
    ) -> None:
        """`save` gets the record, at each checkpoint and at the end. Ctrl-C is raised after.

        A finished model that is there already stays until this one is finished too.
        """
        keeps = self.team.leads and finished_record(self.output) is not None
        progress, budget = self._restore(recipe), self.options.budget(self.usual)
        started, due = time.monotonic() - progress.seconds, time.monotonic() + FIRST_LOOK_SECONDS
        shown = keeps or not self.team.leads
        with _deferred_interrupt() as interrupted:
            stopping = False
            while progress.fraction < 1 and not stopping:
                with self._naming_divergence(progress):
                    recipe.step(progress.step, progress.fraction)
                seconds, stop = self.team.largest(time.monotonic() - started, interrupted.is_set())
                step = progress.step + 1
                progress = Progress(step, seconds, budget.fraction(step, seconds))
                if self.team.leads:
                    self.options.on_progress(progress)
                stopping = bool(stop) or (self.team.size == 1 and interrupted.is_set())
                if (now := time.monotonic()) > due and progress.fraction < 1:
                    self._save(recipe, progress, None if keeps else save)
                    if not shown:
                        preview()
                        shown = True
                    due = now + max(CHECKPOINT_SECONDS, (time.monotonic() - now) / CHECKPOINT_SHARE)
            keeps = keeps and progress.fraction < 1
            self._save(recipe, progress, None if keeps else save)
        if self.team.leads and not keeps:
            preview()
            if progress.fraction == 1:
                checkpoint_path(self.output).unlink(missing_ok=True)
        if progress.fraction < 1:
            state = "is still the earlier model" if keeps else "is usable"
            log.info(
                f"Stopped at step {progress.step}. {self.output} {state}; the same command resumes."
            )
            raise KeyboardInterrupt

    @property
    def team(self) -> Team:
        return self.options.team

    @property
    def _identity(self) -> dict[str, Any]:
        return self.record | self.settings | vars(self.options.budget(self.usual))

    def _save(
        self, recipe: Recipe, progress: Progress, save: Callable[[dict[str, Any]], None] | None
    ) -> None:
        if self.team.leads:
            state = {"run": self._identity, "progress": vars(progress)}
            with self._naming_divergence(progress):
                if progress.fraction < 1:
                    state["recipe"] = recipe.state.state_dict()
                    write_content(checkpoint_path(self.output), state)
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
        path = checkpoint_path(self.output)
        try:
            found = self.team.leads and path.exists()
            state = self.team.leaders(read_content(path) if found else None)
            if state is None:
                return Progress()
            if state["run"] != self._identity:
                log.info(f"Starting afresh: {path} is from another photo or other options.")
                return Progress()
            recipe.state.load_state_dict(state["recipe"])
            progress = Progress(**state["progress"])
        except (TexgenError, KeyError, TypeError, ValueError, RuntimeError) as error:
            raise TexgenError(f"Cannot resume from {path}. Delete it to start afresh.") from error
        log.info(f"Resuming from step {progress.step}.")
        return progress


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
