"""GLSL's constructors and functions. A vector is an array of scalars, and a matrix of columns."""

import re
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from texgen.scalars.program import Function, is_int

Shaped = NDArray[Any]
_TYPE = re.compile(r"float|u?int|[iu]?vec[234]|mat[234]")


def shaped(scalars: Any) -> Shaped:
    return np.array(scalars, object)


def shape_of(type_: str) -> tuple[int, ...]:
    return (int(type_[-1]),) * (2 if "mat" in type_ else 1) if type_[-1].isdigit() else ()


def holds_ints(type_: str) -> bool:
    return type_[0] in "iu"


def builtin(function: Function, name: str, *x: Shaped) -> Shaped:
    """Adds its steps to the function."""
    do = partial(builtin, function)
    if _TYPE.fullmatch(name):
        kind = "int" if holds_ints(name) else "float"
        scalars = [function.apply(kind, one) for part in x for one in part.flat]
        return shaped(scalars).reshape(shape_of(name))
    match name:
        case "clamp":
            return do("min", do("max", x[0], x[1]), x[2])
        case "mix":
            return do("add", x[0], do("mul", do("sub", x[1], x[0]), x[2]))
        case "select":  # exact, because all that is chosen between is whole numbers or halves
            return do("mix", x[2], x[1], x[0] if is_int(x[1].flat[0]) else do("float", x[0]))
        case "step":
            below = [function.apply("float", one) for one in do("less", x[1], x[0]).flat]
            return do("sub", shaped(1.0), shaped(below).reshape(x[1].shape))
        case "product":
            terms = (do("mul", *map(shaped, pair)) for pair in zip(*x, strict=True))
            return reduce(partial(do, "add"), terms)
        case "texel":  # of a map by its number
            read = function.apply("texel", x[0].item(), *x[1])
            return shaped([function.apply("channel", read, lane) for lane in range(3)])
        case "dot":
            return do("product", *x)
        case "length":
            return do("sqrt", do("dot", x[0], x[0]))
        case "normalize":
            return do("truediv", x[0], do("length", x[0]))
        case "cross":
            pairs = ([np.roll(x[0], -turn), np.roll(x[1], turn)] for turn in (1, 2))
            return do("sub", *(do("mul", *pair) for pair in pairs))
    together = np.broadcast(*x)
    return shaped([function.apply(name, *one) for one in together]).reshape(together.shape)
