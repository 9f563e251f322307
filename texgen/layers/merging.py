"""Puts one program's functions into another, so that what they have in common is there once."""

from collections.abc import Collection
from dataclasses import replace

from texgen.shading.program import ShaderProgram
from texgen.shading.tree import Call, Declare, Function, Name, renamed


def merged(
    program: ShaderProgram,
    other: ShaderProgram,
    roots: Collection[str],
    reserved: Collection[str],
    number: int,
) -> ShaderProgram:
    """With the other's `roots` and all that they need, as private functions.

    Its roots, its structs and its maps get the number. So does a function whose name is `reserved`,
    taken or numbered, unless an equal one is there already.
    """
    functions, calls = dict(program.functions), dict[str, str]()
    known = {_form(one): name for name, one in functions.items()}
    types = {name: f"{name}_{number}" for name in other.structs}
    maps = {f"{role}_map": f"{role}{number}_map" for role in other.maps}
    for one in other.needed(roots):
        body = renamed(one.body, lambda name: calls.get(name, name), Call)
        body = renamed(body, lambda name: maps.get(name, name), Name)
        body = renamed(body, lambda name: types.get(name, name), Declare)
        parameters = {name: types.get(x, x) for name, x in one.parameters.items()}
        is_free = not (one.name in functions or one.name in reserved or one.name[-1].isdigit())
        name = one.name if is_free else f"{one.name}_{number}"
        own = Function(types.get(one.type, one.type), name, parameters, body, one.comments, False)
        calls[one.name] = name if one.name in roots else known.setdefault(_form(own), name)
        functions.setdefault(calls[one.name], own)
    structs = {types[name]: fields for name, fields in other.structs.items()}
    return replace(
        program,
        functions=functions,
        structs={**program.structs, **structs},
        maps={**program.maps, **{f"{role}{number}": x for role, x in other.maps.items()}},
    )


def _form(function: Function) -> str:
    """Its name counts but for any number, since a target may replace a function by its name."""
    stem = function.name.rstrip("_0123456789")
    return repr((stem, function.type, function.parameters, function.body))
