"""The training loop that every recipe shares: schedule, checkpoints, Ctrl-C and resuming."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from typing import Any

import torch

from texgen.base import signals
from texgen.base.errors import Diverged, TexgenError
from texgen.base.notices import log
from texgen.models.modelfile import content_bytes, read_content
from texgen.models.saving import ModelOutput, Record, finished_record
from texgen.options.training import (
    RunOptions,
)
from texgen.outputs import FileInUse, Files
from texgen.train.runtime.distributed import ALONE, ProcessGroup
from texgen.train.runtime.progress import Budget, Progress
from texgen.train.runtime.recipe import Recipe

FIRST_LOOK_SECONDS = 2.0  # then the first model and its preview are written
CHECKPOINT_SECONDS = 20.0
CHECKPOINT_SHARE = 0.1  # of the time at most, where saving is slow
Encoder = Callable[[Record, bool], Files]  # from the record, and whether to make the preview too


@dataclass(frozen=True)
class Job:
    """One run towards one file. `record` goes into it, and with `settings` tells runs apart."""

    output: ModelOutput
    options: RunOptions
    usual: Budget  # unless the options give one
    record: dict[str, Any]
    settings: dict[str, Any]
    group: ProcessGroup = ALONE

    def run(self, recipe: Recipe, files: Encoder) -> None:
        """Saves at each checkpoint and at the end. Ctrl-C and SIGTERM take effect after that.

        A finished model that is there already stays until this one is finished too.
        """
        with self.output.locked() if self.group.is_main else nullcontext():
            keeps = self.group.is_main and finished_record(self.output.path) is not None
            progress = self._restore(recipe)
            # The first signal lets the step finish, so that the saved state is whole.
            with signals.deferred(second_stops=True) as received:
                progress = self._steps(recipe, progress, None if keeps else files, received)
                if progress.fraction == 1:
                    return self._finish(recipe, progress, files)
                self._checkpoint(recipe, progress, None if keeps else files, with_preview=True)
                state = "is still the earlier model" if keeps else "is usable"
                log.info(
                    f"Stopped at step {progress.step}. {self.output.path} {state}; "
                    "the same command resumes."
                )
        raise KeyboardInterrupt

    def _steps(
        self, recipe: Recipe, progress: Progress, files: Encoder | None, received: list[int]
    ) -> Progress:
        started, due = time.monotonic() - progress.seconds, time.monotonic() + FIRST_LOOK_SECONDS
        budget, shown, stopping = self.usual.unless_given(self.options), False, False
        while progress.fraction < 1 and not stopping:
            with self._naming_divergence(progress):
                recipe.step(progress.step, progress.fraction)
            seconds, stop = self.group.largest(time.monotonic() - started, bool(received))
            step = progress.step + 1
            progress = Progress(step, seconds, budget.fraction(step, seconds))
            if self.group.is_main:
                self.options.on_progress(progress)
            stopping = bool(stop or (self.group.size == 1 and received))
            if (now := time.monotonic()) > due and progress.fraction < 1 and not stopping:
                with suppress(FileInUse):  # the next one may find it closed
                    self._checkpoint(recipe, progress, files, with_preview=not shown)
                    shown = True
                due = now + max(CHECKPOINT_SECONDS, (time.monotonic() - now) / CHECKPOINT_SHARE)
        return progress

    @property
    def _identity(self) -> dict[str, Any]:
        return self.record | self.settings | vars(self.usual.unless_given(self.options))

    def _record(self, progress: Progress) -> Record:
        state = {"steps": progress.step, "finished": progress.fraction == 1}
        return self.record | {"options": self.record.get("options", self.options.length)} | state

    def _state(self, recipe: Recipe, progress: Progress) -> Files:
        state = {"run": self._identity, "progress": vars(progress)}
        state["recipe"] = recipe.state.state_dict()
        return {self.output.checkpoint: content_bytes(state)}

    def _checkpoint(
        self, recipe: Recipe, progress: Progress, files: Encoder | None, with_preview: bool
    ) -> None:
        if self.group.is_main:
            with self._saving(recipe, progress):
                model = files(self._record(progress), with_preview) if files else {}
                self.output.update({**self._state(recipe, progress), **model})

    def _finish(self, recipe: Recipe, progress: Progress, files: Encoder) -> None:
        if self.group.is_main:
            with self._saving(recipe, progress):
                self.output.write_new(files(self._record(progress), True))

    @contextmanager
    def _saving(self, recipe: Recipe, progress: Progress) -> Iterator[None]:
        """If another program holds the model's file, the work is kept all the same."""
        try:
            with self._naming_divergence(progress):
                yield
        except FileInUse as error:
            self.output.update(self._state(recipe, progress))
            raise FileInUse(f"{error} The same command then resumes.") from error

    @contextmanager
    def _naming_divergence(self, progress: Progress) -> Iterator[None]:
        try:
            yield
        except (FloatingPointError, Diverged, torch.linalg.LinAlgError) as error:
            path = self.output.path
            kept = f" {path} is the last good model." if path.exists() else ""
            raise TexgenError(
                f"Training diverged at step {progress.step}.{kept} Try another --seed."
            ) from error

    def _restore(self, recipe: Recipe) -> Progress:
        path = self.output.checkpoint
        try:
            found = self.group.is_main and path.exists()
            state = self.group.broadcast(read_content(path) if found else None)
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
