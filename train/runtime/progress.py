"""How long a run lasts, and how far it is."""

from dataclasses import dataclass

from texgen.options.training import RunOptions

LONG_STEPS, LONG_SECONDS = 250, 15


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

    @property
    def is_long(self) -> bool:
        """Enough to repay the seconds that another process takes to start."""
        return (self.steps or 0) >= LONG_STEPS or self.seconds >= LONG_SECONDS

    def unless_given(self, options: RunOptions) -> "Budget":
        return Budget(options.steps, options.seconds or 0.0) if options.length else self
