"""Runs our own GLSL on symbols. It has no branches, so Python's parser can read its statements."""

import ast
import re
from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np

from texgen.scalars.builtins import Shaped, builtin, holds_ints, shape_of, shaped
from texgen.scalars.program import Function, Scalar, Value, is_int, pruned, wrapped

INLINED_STEPS = 12
_DEFINITION = re.compile(r"^\w+ (\w+)\((.*?)\) \{$(.*?)^\}", re.MULTILINE | re.DOTALL)
_OPERATORS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv"}
_OPERATORS |= {ast.BitXor: "xor", ast.BitAnd: "and_", ast.LShift: "lshift", ast.RShift: "rshift"}
Thing = Any  # a Shaped, or a struct as a dictionary of those


def read_program(
    source: str, word: Callable[[int], int] = wrapped, keeps_calls: bool = True
) -> list[Function]:
    """The last function and all that it needs. `word` reads the unsigned literals."""
    source = re.sub(r"//.*", "", source)
    source = re.sub(r"\b(0x\w{8}|\d+)u\b", lambda m: str(word(int(m[1], 0))), source)
    reader = _Reader(source, keeps_calls)
    entry, _ = reader.specialised(list(reader.definitions)[-1], None)
    return pruned(
        [*(function for function, _ in reader.made.values() if function is not entry), entry]
    )


class _Reader:
    def __init__(self, source: str, keeps_calls: bool) -> None:
        self.keeps_calls = keeps_calls
        self.definitions = {
            name: ([pair.split() for pair in listed.split(",")], _statements(body))
            for name, listed, body in _DEFINITION.findall(source)
        }
        self.made: dict[tuple, tuple[Function, Thing]] = {}

    def specialised(self, name: str, zeros: tuple[bool, ...] | None) -> tuple[Function, Thing]:
        """A version for these arguments being zero, and what it returns. None makes the entry."""
        if (name, zeros) not in self.made:
            earlier = sum(key[0] == name for key in self.made)
            function, place, arguments = Function(name + "_again" * earlier), count(), []
            for type_, label in self.definitions[name][0]:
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

    def call(self, caller: Function, name: str, arguments: list[Shaped]) -> Thing:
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

    def run(self, function: Function, name: str, arguments: list[Shaped]) -> Thing:
        parameters, statements = self.definitions[name]
        scope = _Scope(self, function, zip((x for _, x in parameters), arguments, strict=True))
        for statement in statements:
            match statement:
                case ast.Assign([target], value):
                    scope.assign(target, scope.value(value))
                case ast.AugAssign(target, operator, value):
                    scope.assign(target, scope.value(ast.BinOp(target, operator, value)))
                case ast.Return(ast.expr() as value):
                    return scope.value(value)
        raise ValueError(f"{name} returns nothing")


class _Scope(dict[str, Thing]):
    def __init__(self, reader: _Reader, function: Function, variables: Any) -> None:
        super().__init__(variables)
        self.reader, self.function = reader, function

    def value(self, node: ast.expr) -> Thing:
        match node:
            case ast.Constant(number):
                return shaped(number)
            case ast.Name(name):
                return self[name]
            case ast.Attribute(owner, part):
                whole = self.value(owner)
                return whole[part] if isinstance(whole, dict) else shaped(whole[_swizzle(part)])
            case ast.Subscript(owner, ast.Constant(index)):
                return shaped(self.value(owner)[index])
            case ast.UnaryOp(ast.USub(), operand):
                x = self.value(operand)
                return builtin(self.function, "sub", shaped(0 if is_int(x.flat[0]) else 0.0), x)
            case ast.BinOp(left, operator, right):
                return self._call(_OPERATORS[type(operator)], [left, right])
            case ast.Compare(low, [ast.Lt()], [high]) | ast.Compare(high, [ast.Gt()], [low]):
                return self._call("less", [low, high])
            case ast.Call(ast.Name(name), arguments):
                return self._call(name, arguments)
        raise ValueError(f"cannot lower {ast.unparse(node)}")

    def assign(self, target: ast.expr, value: Thing) -> None:
        match target:
            case ast.Name(name):
                self[name] = value
            case ast.Attribute(ast.Name(name), part) if isinstance(self.get(name, {}), dict):
                self.setdefault(name, {})[part] = value
            case ast.Attribute(ast.Name(name), part):
                self[name] = self[name].copy()
                self[name][_swizzle(part)] = value[()]
            case _:
                raise ValueError(f"cannot assign to {ast.unparse(target)}")

    def _call(self, name: str, arguments: list[ast.expr]) -> Thing:
        return self.reader.call(self.function, name, [self.value(one) for one in arguments])


def _statements(body: str) -> list[ast.stmt]:
    """Without their types, which the values carry."""
    lines = (" ".join(statement.split()) for statement in body.split(";"))
    return ast.parse("\n".join(re.sub(r"^(?!return )\w+ (?=\w)", "", x) for x in lines)).body


def _swizzle(letters: str) -> int | list[int]:
    places = ["xyzw".index(letter) for letter in letters]
    return places if len(places) > 1 else places[0]


def _length(function: Function) -> int:
    """In steps that an output needs."""
    needed = set(function.outputs)
    for step in function.steps[::-1]:
        needed.update(step.operands if step in needed else ())
    return sum(step in needed and step.operation != "result" for step in function.steps)
