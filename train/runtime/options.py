"""How long a run lasts, where it runs, and who hears of its progress."""

from collections.abc import Callable
from dataclasses import dataclass

from texgen.base.checks import check_positive, check_seed
from texgen.base.errors import TexgenError
from texgen.base.notices import ignore
from texgen.models.model import Model
from texgen.train.runtime.devices import pick_device
from texgen.train.runtime.team import Team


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

    def fraction(self, step: int, seconds: float) -> float:
        return min(1.0, step / self.steps if self.steps else seconds / self.seconds)


@dataclass
class RunOptions:
    steps: int | None = None
    seconds: float | None = None
    seed: int = 0
    device: str = "auto"
    force: bool = False
    on_progress: Callable[[Progress], None] = ignore
    on_model: Callable[[Model], None] | None = None

    def __post_init__(self) -> None:
        if self.steps is not None and self.seconds is not None:
            raise TexgenError(
                "Both a number of steps and a time were given. Use --steps or --time."
            )
        for option, value in (("--steps", self.steps), ("--time", self.seconds)):
            if value is not None:
                check_positive(option, value)
        self.seed, self.team = check_seed(self.seed), Team(pick_device(self.device))

    @property
    def length(self) -> list[str]:
        """What was asked for, as a training record's `options` list it."""
        steps, seconds = self.steps, self.seconds
        return [f"steps={steps}"] if steps else [f"seconds={seconds:g}"] if seconds else []

    def refuse_length(self, method: str) -> None:
        """For a method that is done in one step."""
        if self.length not in ([], ["steps=1"]):
            raise TexgenError(f"{method} trains nothing. Leave out --steps and --time.")

    def budget(self, usual: Budget) -> Budget:
        return Budget(self.steps, self.seconds or 0.0) if self.steps or self.seconds else usual
