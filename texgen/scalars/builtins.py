"""GLSL's constructors and functions. A vector is an array of scalars, and a matrix of columns."""

from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from texgen.scalars.functions import Function, is_int

Shaped = NDArray[Any]
_CONSTRUCTORS = ("float", "int", "uint", "vec", "ivec", "uvec", "mat")


def shaped(scalars: Any) -> Shaped:
    return np.array(scalars, object)


def shape_of(type_: str) -> tuple[int, ...]:
    return (int(type_[-1]),) * (2 if "mat" in type_ else 1) if type_[-1].isdigit() else ()


def holds_ints(type_: str) -> bool:
    return type_[0] in "iu"


def builtin(function: Function, name: str, *x: Shaped) -> Shaped:
    """Adds its steps to the function."""
    do = partial(builtin, function)
    if name.rstrip("234") in _CONSTRUCTORS:
        kind = "int" if holds_ints(name) else "float"
        scalars = [function.apply(kind, one) for part in x for one in part.flat]
        return shaped(scalars).reshape(shape_of(name))
    match name:
        case "clamp":
            return do("min", do("max", x[0], x[1]), x[2])
        case "mix":
            return do("add", x[0], do("mul", do("sub", x[1], x[0]), x[2]))
        case "more":
            return do("less", x[1], x[0])
        case "dFdx" | "dFdy":  # a path tracer takes many samples, and so needs no filter
            return do("mul", shaped(0.0), x[0])
        case "select" if isinstance(x[0].item(), int):
            return x[1] if x[0].item() else x[2]
        case "select":  # exact, because all that is chosen between is whole numbers or halves
            return do("mix", x[2], x[1], x[0] if is_int(x[1].flat[0]) else do("float", x[0]))
        case "step":
            below = [function.apply("float", one) for one in do("less", x[1], x[0]).flat]
            return do("sub", shaped(1.0), shaped(below).reshape(x[1].shape))
        case "mul" if (x[0].ndim, x[1].ndim) == (2, 1):
            return do("dot", *x)
        case "dot":
            terms = (do("mul", *map(shaped, pair)) for pair in zip(*x, strict=True))
            return reduce(partial(do, "add"), terms)
        case "textureLod" | "textureGrad":  # of a map by its number
            read = function.apply("texel", x[0].item(), *x[1])
            return shaped([*(function.apply("channel", read, lane) for lane in range(3)), 1.0])
        case "length":
            return do("sqrt", do("dot", x[0], x[0]))
        case "normalize":
            return do("truediv", x[0], do("length", x[0]))
        case "cross":
            pairs = ([np.roll(x[0], -turn), np.roll(x[1], turn)] for turn in (1, 2))
            return do("sub", *(do("mul", *pair) for pair in pairs))
    together = np.broadcast(*x)
    return shaped([function.apply(name, *one) for one in together]).reshape(together.shape)
