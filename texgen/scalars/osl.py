"""Writes a program in Open Shading Language."""

import numpy as np

from texgen.scalars.functions import Function, Scalar, Value, is_int
from texgen.scalars.lowering import lowered
from texgen.shading.program import ShaderProgram

# The rest are calls of the same name.
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "less": "<"}
_SIGNS |= {"xor": "^", "and_": "&", "lshift": "<<"}
LONGEST_TERM = 400  # in characters. A longer one gets a variable


def osl_functions(program: ShaderProgram, entry: str, prefix: str) -> str:
    """The entry keeps its name. It takes numbers, and then its outputs."""
    return "\n".join(_function(function, prefix) for function in lowered(program, entry))


def _function(function: Function, prefix: str) -> str:
    names: dict[Value, str] = {value: f"{value.key}_" for value in function.parameters}
    uses, lines = function.uses(), []

    def text(scalar: Scalar) -> str:
        return names[scalar] if isinstance(scalar, Value) else _literal(scalar)

    for index, step in enumerate(function.steps):
        operands = [] if step.operation == "result" else [text(x) for x in step.operands]
        if step.callee:
            results = [f"t{index}_{place}" for place in range(len(step.callee.outputs))]
            names |= {x: name for x, name in zip(function.results(step), results, strict=True) if x}
            lines.append(" ".join(map("{} {};".format, map(_type, step.callee.outputs), results)))
            lines.append(f"{prefix}_{step.callee.name}({', '.join(operands + results)});")
        elif operands:
            names[step] = _expression(step, operands)
            if uses[step] > 1 or step.operation == "texel" or len(names[step]) > LONGEST_TERM:
                lines.append(f"{_type(step)} t{index} = {names[step]};")
                names[step] = f"t{index}"
    lines += [f"out{place} = {text(x)};" for place, x in enumerate(function.outputs)]
    listed = [f"{_type(value)} {names[value]}" for value in function.parameters]
    listed += [f"output {_type(x)} out{place}" for place, x in enumerate(function.outputs)]
    body = "".join(f"    {line}\n" for line in lines)
    return f"void {prefix}_{function.name}({', '.join(listed)}) {{\n{body}}}\n"


def _expression(step: Value, operands: list[str]) -> str:
    if step.operation in _SIGNS:
        return f"({f' {_SIGNS[step.operation]} '.join(operands)})"
    if step.operation == "rshift":  # OSL's integers are signed, so its shift brings in ones
        return f"(({operands[0]} >> {operands[1]}) & {2 ** (32 - int(operands[1])) - 1:#x})"
    if step.operation == "channel":
        return f"{operands[0]}[{operands[1]}]"
    if step.operation == "fract":
        return f"mod({operands[0]}, 1.0)"
    return f"{step.operation}({', '.join(operands)})"


def _type(scalar: Scalar) -> str:
    if isinstance(scalar, Value) and scalar.operation == "texel":
        return "color"
    return "int" if is_int(scalar) else "float"


def _literal(number: float) -> str:
    if isinstance(number, int):
        return str(number) if abs(number) < 2**16 else f"{number % 2**32:#x}"
    return str(np.float32(number))
