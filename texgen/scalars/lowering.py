"""Runs a program on symbols, which leaves its operations on single numbers."""

from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np

from texgen.scalars.builtins import Shaped, builtin, holds_ints, shape_of, shaped
from texgen.scalars.functions import Function, Scalar, Value, is_int, pruned, wrapped
from texgen.shading import tree
from texgen.shading.program import ShaderProgram

INLINED_STEPS = 12
_OPERATORS = {"+": "add", "-": "sub", "*": "mul", "/": "truediv", "<": "less", ">": "more"}
_OPERATORS |= {"^": "xor", "&": "and_", "<<": "lshift", ">>": "rshift", "?": "select"}
Variable = Any  # a Shaped, or a struct as a dictionary of those


def lowered(
    program: ShaderProgram,
    entry: str,
    word: Callable[[int], int] = wrapped,
    keeps_calls: bool = True,
) -> list[Function]:
    """All that the entry needs, and then the entry. `word` reads the unsigned literals."""
    lowering = _Lowering(program, word, keeps_calls)
    lowering.specialised(entry, None)
    return pruned([function for function, _ in lowering.made.values()])


class _Lowering:
    def __init__(self, program: ShaderProgram, word: Callable[[int], int], keeps_calls: bool):
        self.definitions, self.word, self.keeps_calls = program.functions, word, keeps_calls
        self.globals = {name: shaped(place) for place, name in enumerate(program.textures)}
        self.globals[tree.CAN_BRANCH.text] = shaped(0)
        self.made: dict[tuple, tuple[Function, Variable]] = {}

    def specialised(self, name: str, zeros: tuple[bool, ...] | None) -> tuple[Function, Variable]:
        """A version for these arguments being zero, and what it returns. None makes the entry."""
        if (name, zeros) not in self.made:
            earlier = sum(key[0] == name for key in self.made)
            function, place, arguments = Function(name + "_again" * earlier), count(), []
            for label, type_ in self.definitions[name].parameters.items():
                scalars: list[Scalar] = []
                for index in np.ndindex(shape_of(type_)):
                    key = f"{label}{''.join(map(str, index))}"
                    value = Value("parameter", is_int=holds_ints(type_), key=key)
                    function.parameters.append(value)
                    zero = zeros and zeros[next(place)]
                    scalars.append((0 if value.is_int else 0.0) if zero else value)
                arguments.append(shaped(scalars).reshape(shape_of(type_)))
            returned = self.run(function, name, arguments)
            parts = returned.values() if isinstance(returned, dict) else [returned]
            function.outputs = [scalar for part in parts for scalar in part.flat]
            if zeros:
                function.outputs = [
                    x for x in dict.fromkeys(function.outputs) if isinstance(x, Value)
                ]
            self.made[name, zeros] = function, returned
        return self.made[name, zeros]

    def call(self, caller: Function, name: str, arguments: list[Shaped]) -> Variable:
        if name not in self.definitions:
            return builtin(caller, name, *arguments)
        if not self.keeps_calls or any(isinstance(x, dict) for x in arguments):
            return self.run(caller, name, arguments)
        scalars = tuple(scalar for argument in arguments for scalar in argument.flat)
        callee, returned = self.specialised(name, tuple(scalar == 0 for scalar in scalars))
        if isinstance(returned, dict) or _length(callee) <= INLINED_STEPS:
            return self.run(caller, name, arguments)
        call = caller.step(Value("call", scalars, callee=callee))
        results = [
            caller.step(Value("result", (call,), is_int(x), key=x)) if isinstance(x, Value) else x
            for x in returned.flat
        ]
        return shaped(results).reshape(returned.shape)

    def run(self, function: Function, name: str, arguments: list[Shaped]) -> Variable:
        definition, scope = self.definitions[name], _Scope(self, function)
        scope.update(zip(definition.parameters, arguments, strict=True))
        return scope.run(definition.body or [])


class _Scope(dict[str, Variable]):
    def __init__(self, lowering: _Lowering, function: Function) -> None:
        super().__init__(lowering.globals)
        self.lowering, self.function = lowering, function

    def run(self, statements: list[tree.Statement]) -> Variable:
        for statement in statements:
            match statement:
                case tree.Declare(_, name, value):
                    self[name] = self.value(value) if value else {}
                case tree.Assign(target, "=", value):
                    self.assign(target, self.value(value))
                case tree.Assign(target, sign, value):
                    self.assign(target, self.value(tree.Operator(sign[0], (target, value))))
                case tree.Jump("return", value) if value:
                    return self.value(value)
                case tree.If(test, yes, no) if isinstance(holds := self.value(test).item(), int):
                    self.run(yes if holds else no)
                case tree.If() | tree.Loop() | tree.Jump():
                    raise ValueError(f"{self.function.name} branches outside `if (CAN_BRANCH)`")

    def value(self, expression: tree.Expression) -> Variable:
        match expression:
            case tree.Constant(type_, value):
                return shaped(self.lowering.word(value) if type_ == "uint" else value)
            case tree.Name(name):
                return self[name]
            case tree.Member(owner, part):
                whole = self.value(owner)
                return whole[part] if isinstance(whole, dict) else shaped(whole[_swizzle(part)])
            case tree.Operator("[", (owner, tree.Constant(_, index))):
                return shaped(self.value(owner)[index])
            case tree.Operator("-", (operand,)):
                x = self.value(operand)
                return builtin(self.function, "sub", shaped(0 if is_int(x.flat[0]) else 0.0), x)
            case tree.Operator(sign, operands):
                return builtin(self.function, _OPERATORS[sign], *map(self.value, operands))
        name, arguments = expression
        return self.lowering.call(self.function, name, [self.value(one) for one in arguments])

    def assign(self, target: tree.Expression, value: Variable) -> None:
        match target:
            case tree.Name(name):
                self[name] = value
            case tree.Member(tree.Name(name), part) if isinstance(self[name], dict):
                self[name] = self[name] | {part: value}
            case tree.Member(tree.Name(name), part):
                self[name] = self[name].copy()
                self[name][_swizzle(part)] = value[()]
            case _:
                raise ValueError(f"cannot assign to {target}")


def _swizzle(letters: str) -> int | list[int]:
    places = ["xyzw".index(letter) for letter in letters]
    return places if len(places) > 1 else places[0]


def _length(function: Function) -> int:
    """In steps that an output needs."""
    needed = set(function.outputs)
    for step in function.steps[::-1]:
        needed.update(step.operands if step in needed else ())
    return sum(step in needed and step.operation != "result" for step in function.steps)
