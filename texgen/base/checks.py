"""Checks of users' options, each with the message that names the fix."""

import math
import operator
from collections.abc import Iterable

from texgen.base.errors import TexgenError


def check_range(what: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        raise TexgenError(f"The {what} {value} is out of range. Use {lowest} to {highest}.")


def check_positive(what: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise TexgenError(f"{what} {value} is out of range. Use a positive number.")


def check_seed(seed: int) -> int:
    """Return the seed as a plain int, if a shader's uint can hold it."""
    check_range("seed", operator.index(seed), 0, 2**32 - 1)
    return int(seed)


def check_choice(what: str, value: object, choices: Iterable[object]) -> None:
    if value not in (listed := list(choices)):
        raise TexgenError(
            f"There is no {what} {value!r}. Choose from {', '.join(map(str, listed))}."
        )
