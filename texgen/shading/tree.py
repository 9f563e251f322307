"""Shader code as a tree, with GLSL's types and built-in functions."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np


class Name(NamedTuple):
    text: str


class Constant(NamedTuple):
    type: str  # of its numbers: float, int or uint
    value: Any  # a number, a vector's numbers, or a matrix's columns


class Call(NamedTuple):
    name: str
    arguments: tuple["Expression", ...]


class Operator(NamedTuple):
    sign: str  # "?" selects, and "[" indexes
    operands: tuple["Expression", ...]


class Member(NamedTuple):
    owner: "Expression"
    field: str


Expression = Name | Constant | Call | Operator | Member


class Declare(NamedTuple):
    type: str
    name: str
    value: Expression | None = None
    length: int = 0  # of an array


class Assign(NamedTuple):
    target: Expression
    sign: str
    value: Expression


class Jump(NamedTuple):
    word: str  # return or break
    value: Expression | None = None


class Comment(NamedTuple):
    text: str


class If(NamedTuple):
    condition: Expression
    then: list["Statement"]
    otherwise: list["Statement"]


class Loop(NamedTuple):
    counter: Declare | None  # which goes up by one
    condition: Expression
    body: list["Statement"]


Statement = Declare | Assign | Jump | Comment | If | Loop
# True in every shading language, and false where code is lowered to scalars.
CAN_BRANCH = Name("CAN_BRANCH")


class Function(NamedTuple):
    type: str
    name: str
    parameters: Mapping[str, str]  # their types
    body: list[Statement] | None = None  # None if a user's file defines it
    comments: tuple[Comment, ...] = ()
    is_public: bool = True

    @property
    def calls(self) -> list[str]:
        return [node.name for node in walk(self.body) if isinstance(node, Call)]

    def arguments(self, values: Mapping[str, Any], given: Collection[str] = ()) -> list[Any]:
        """For a call. A parameter that is `given`, or has no value, passes its own name."""
        return [name if name in given else values.get(name, name) for name in self.parameters]


def constant(value: Any, type_: str = "float") -> Constant:
    listed = np.asarray(value, float if type_ == "float" else np.int64).T.tolist()
    return Constant(type_, _nested_tuples(listed))


def _nested_tuples(value: Any) -> Any:
    return tuple(map(_nested_tuples, value)) if isinstance(value, list) else value


def walk(tree: Any) -> Iterator[Any]:
    yield tree
    if isinstance(tree, tuple | list) and not isinstance(tree, Constant):
        for part in tree:
            yield from walk(part)


def renamed(tree: Any, rename: Callable[[str], str], kind: type[Name | Call | Declare]) -> Any:
    """A copy in which every variable, called function or declared type has a new name."""
    if not isinstance(tree, tuple | list) or isinstance(tree, Constant):
        return tree
    parts = [renamed(part, rename, kind) for part in tree]
    if isinstance(tree, kind):
        parts[0] = rename(parts[0])
    return getattr(tree, "_make", type(tree))(parts)
