"""Writes a program as Blender's Math and White Noise nodes.

Cycles runs nodes in the order that they were made, on a small stack. It also merges equal nodes,
which upsets that order. So every call is expanded here, and no two nodes are equal.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from texgen.base.errors import TexgenError
from texgen.base.notices import log
from texgen.scalars.functions import Function, Scalar, Value
from texgen.scalars.lowering import lowered
from texgen.shading.program import ShaderProgram

WORDS = 2**21  # a node's word is a whole number below this, so that floats add a few exactly
KEY_SPACING = 648_055  # a key only shifts the cells, so neighbouring keys must land far apart
CYCLES_STACK = 200  # of its 255 floats. The surface and the constants take the rest
MOST_NODES = 10_000  # EEVEE keeps every constant in one uniform block, of 64 KB on many GPUs
MOST_LAYERED_NODES = 2 * MOST_NODES
_MATH = {"add": "ADD", "xor": "ADD", "sub": "SUBTRACT", "mul": "MULTIPLY", "truediv": "DIVIDE"}
_MATH |= {"min": "MINIMUM", "max": "MAXIMUM", "abs": "ABSOLUTE", "less": "LESS_THAN"}
_MATH |= {"inversesqrt": "INVERSE_SQRT", "sin": "SINE", "cos": "COSINE", "pow": "POWER"}
_MATH |= {name: name.upper() for name in ("floor", "fract", "sqrt", "tanh", "white")}
_MATH |= {"int": "TRUNC"}
Operand = int | float  # the number of an earlier value, or a constant
Node = tuple[str | Operand, ...]  # an operation and its operands


@dataclass(frozen=True)
class Graph:
    """Its values are numbered: the inputs, and then the nodes."""

    inputs: int
    nodes: list[Node]
    outputs: list[Operand]

    @property
    def fits_cycles(self) -> bool:
        live, most = {x for x in self.outputs if isinstance(x, int)}, 0
        for number, node in reversed(list(enumerate(self.nodes, self.inputs))):
            live = live - {number} | {x for x in node if isinstance(x, int)}
            most = max(most, len(live))
        return most <= CYCLES_STACK


def node_graph(program: ShaderProgram, entry: str) -> Graph:
    program = program.extended("scalars/white_noise", words=WORDS)
    (function,) = lowered(program, entry, lambda x: x * KEY_SPACING % WORDS, keeps_calls=False)
    graph = _graph(function)
    if program.is_layered and MOST_NODES < len(graph.nodes) <= MOST_LAYERED_NODES:
        log.warning(
            f"Warning: These layers take {len(graph.nodes)} nodes. Cycles draws them, but over "
            f"{MOST_NODES} EEVEE may not. For EEVEE, use `texgen bake`."
        )
    elif len(graph.nodes) > MOST_NODES:
        raise TexgenError(
            f"This model would take {len(graph.nodes)} nodes, and the limit is {MOST_NODES}. "
            "Use --target osl for Cycles, `texgen bake` it, or train it with the default preset."
        )
    return graph


def _graph(function: Function) -> Graph:
    numbers = {value: number for number, value in enumerate(function.parameters)}
    uses, inputs = function.uses(), len(numbers)
    fused = {_product(step, uses) for step in function.steps}
    nodes: dict[str, tuple[int, Node]] = {}  # by their text, in which 1 and 1.0 differ

    def operand(scalar: Scalar) -> Operand:
        return numbers[scalar] if isinstance(scalar, Value) else float(str(np.float32(scalar)))

    for step in function.steps:
        if _changes_nothing(step):
            numbers[step] = int(operand(step.operands[0]))
        elif step not in fused and step.operation != "texel":
            operation, operands = _node(step, _product(step, uses))
            node = (operation, *map(operand, operands))
            numbers[step], _ = nodes.setdefault(repr(node), (inputs + len(nodes), node))
    return Graph(inputs, [node for _, node in nodes.values()], [*map(operand, function.outputs)])


def _node(step: Value, product: Value | None) -> tuple[str, tuple[Scalar, ...]]:
    match step.operation, step.operands:
        case "and_", (word, int(mask)):
            return "FLOORED_MODULO", (word, mask + 1)
        case "channel", (Value(operands=read), lane):
            return "TEXEL", (*read, lane)
        case "add", (first, second) if product:
            return "MULTIPLY_ADD", (*product.operands, first if second is product else second)
    return _MATH[step.operation], step.operands


def _product(step: Value, uses: Counter[Scalar]) -> Value | None:
    """The one that this sum's node can make as well."""
    terms = [x for x in step.operands if isinstance(x, Value) and step.operation == "add"]
    return next((x for x in terms[::-1] if x.operation == "mul" and uses[x] == 1), None)


def _changes_nothing(step: Value) -> bool:
    """Among nodes, every number is a float."""
    is_whole = any(isinstance(x, Value) and x.operation == "floor" for x in step.operands)
    return step.operation == "float" or (step.operation == "int" and is_whole)
