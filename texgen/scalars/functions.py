"""Functions of single numbers, without branches, in which each value is made once."""

import math
import operator
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


@dataclass(eq=False)
class Value:
    """A `parameter`, a `call`, one `result` of a call, or an operation."""

    operation: str
    operands: tuple["Scalar", ...] = ()
    is_int: bool = False
    callee: "Function | None" = None
    key: Any = None  # a parameter's name, or the callee's value that a result is


Scalar = Value | int | float
_FOLDS: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "truediv", "xor", "and_")},
    **{name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tanh", "pow", "log2")},
    **{"min": min, "max": max, "abs": abs, "int": int, "float": float},
    "less": lambda a, b: int(a < b),
    "floor": lambda x: float(math.floor(x)),
    "fract": lambda x: x % 1,
    "inversesqrt": lambda x: x**-0.5,
    "lshift": operator.lshift,
    "rshift": lambda word, bits: word % 2**32 >> bits,
}


def is_int(scalar: Scalar) -> bool:
    return scalar.is_int if isinstance(scalar, Value) else isinstance(scalar, int)


def wrapped(word: int) -> int:
    return (word + 2**31) % 2**32 - 2**31


@dataclass(eq=False)
class Function:
    name: str
    parameters: list[Value] = field(default_factory=list)
    steps: list[Value] = field(default_factory=list)
    outputs: list[Scalar] = field(default_factory=list)
    _made: dict[tuple, Value] = field(default_factory=dict)

    def apply(self, operation: str, *operands: Scalar) -> Scalar:
        """Constants fold, so a footprint of zero leaves nothing of the filter."""
        if operation in _FOLDS and not any(isinstance(x, Value) for x in operands):
            folded = _FOLDS[operation](*operands)
            return wrapped(folded) if isinstance(folded, int) else folded
        first, last = operands[0], operands[-1]
        if operation == "texel":
            return self.step(Value(operation, operands))
        gives_int = operation in ("int", "less") or (is_int(first) and operation != "float")
        match operation, first, last:
            case ("mul" | "truediv", 0, _) | ("mul", _, 0):
                return 0 if gives_int else 0.0
            case ("add" | "sub", _, 0) | ("mul" | "truediv", _, 1):
                return first
            case ("add", 0, _) | ("mul", 1, _):
                return last
            case ("int" | "float", _, _) if is_int(first) == gives_int:
                return first
        return self.step(Value(operation, operands, gives_int))

    def step(self, value: Value) -> Value:
        """The value, or an equal one that is there already."""
        key = value.operation, value.operands, value.callee, value.key
        if key not in self._made:
            self._made[key] = value
            self.steps.append(value)
        return self._made[key]

    def uses(self) -> Counter[Scalar]:
        return Counter([*self.outputs, *(x for step in self.steps for x in step.operands)])

    def results(self, call: Value) -> list[Value | None]:
        """For each output of the callee, the value that it is here, if any."""
        assert call.callee
        found = (self._made.get(("result", (call,), None, x)) for x in call.callee.outputs)
        return [value if value in self.steps else None for value in found]


def pruned(functions: list[Function]) -> list[Function]:
    """Only what the last one's outputs need. Callees come before their callers."""
    live, count = set(functions[-1].outputs), 0
    while count < len(live):
        count = len(live)
        for step in (step for function in functions[::-1] for step in function.steps[::-1]):
            if step in live:
                live.update(_operands(step, live), [step.key] * (step.operation == "result"))
    for step in (step for function in functions for step in function.steps):
        step.operands = _operands(step, live)
    for function in functions:
        function.steps = [step for step in function.steps if step in live]
    asked = {step.key for function in functions for step in function.steps}
    for function in functions[:-1]:
        function.parameters = [value for value in function.parameters if value in live]
        function.outputs = [value for value in function.outputs if value in asked]
    return [function for function in functions if function.outputs]


def _operands(step: Value, live: set[Scalar]) -> tuple[Scalar, ...]:
    if not step.callee:
        return step.operands
    return tuple(
        x for x, to in zip(step.operands, step.callee.parameters, strict=True) if to in live
    )
