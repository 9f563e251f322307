"""Prints a program in a language, with a prefix on every symbol."""

from collections.abc import Iterable, Iterator
from string import digits
from typing import Any

import numpy as np

from texgen.shading import tree
from texgen.shading.languages import GLSL, Language, number
from texgen.shading.program import ShaderProgram
from texgen.shading.tree import Call, Constant, Expression, Function, Member, Name, Operator

_SIGNS = ["?", "&&", "^ &", "< > == !=", "<< >>", "+ -", "* /"]
PRECEDENCE = {sign: level for level, signs in enumerate(_SIGNS) for sign in signs.split()}
SIGNED, ATOM = len(_SIGNS), len(_SIGNS) + 1
BITWISE = ("^", "&", "<<", ">>")  # WGSL wants brackets around their operands
INDENT = "    "


class Printer:
    def __init__(
        self, program: ShaderProgram, language: Language = GLSL, prefix: str = "texgen"
    ) -> None:
        self.program, self.language, self.prefix = program, language, prefix
        self._passed = {f"{role}_map": language.map_type for role in program.maps}
        if not (self._passed and language.map_type):
            self._passed = {}
        self._uniforms = {x: kind for x, kind in program.textures.items() if x not in self._passed}
        if self._passed and language.sampler_type:
            self._passed["repeating"] = language.sampler_type
        self._take_maps: set[str] = set()
        for function in program.needed(program.functions) if self._passed else ():
            if self._take_maps.union(("textureLod", "textureGrad")).intersection(function.calls):
                self._take_maps.add(function.name)

    def source(self, roots: Iterable[str] = ()) -> str:
        """These functions or else the public ones, with all that they need."""
        functions = (one for one in self.program.needed(roots) if one.body is not None)
        structs = (self._struct(name, x) for name, x in self.program.structs.items() if x)
        parts = [self.language.preamble, self._declarations(), *structs]
        parts += map(self.function, functions)
        return "\n\n".join(filter(None, parts)) + "\n"

    def _declarations(self) -> str:
        forms = self.language.uniforms
        return "\n".join(
            forms.get(name.removesuffix("_map").rstrip(digits), forms[kind]).format(
                name=f"{self.prefix}_{name}"
            )
            for name, kind in self._uniforms.items()
        )

    def signature(self, function: Function) -> str:
        passed = self._passed if function.name in self._take_maps else {}
        parameters = {**function.parameters, **passed}.items()
        form = self.language.parameter
        return self.language.signature.format(
            type=self._type(function.type),
            name=f"{self.prefix}_{function.name}",
            parameters=", ".join(form.format(type=self._type(x), name=n) for n, x in parameters),
        )

    def function(self, function: Function) -> str:
        lines = [comment.text for comment in function.comments]
        return "\n".join([*lines, *self._block(self.signature(function), function.body or [])])

    def _struct(self, name: str, fields: list[tree.Declare]) -> str:
        members = (
            self.language.member.format(type=self._type(x.type), name=x.name) for x in fields
        )
        lines = [f"struct {self._type(name)} {{", *(INDENT + member for member in members)]
        return "\n".join([*lines, "}" + self.language.struct_end])

    def _type(self, name: str) -> str:
        return f"{self.prefix}_{name}" if name in self.program.structs else self.language[name]

    def _block(self, head: str, body: list[tree.Statement]) -> list[str]:
        return [f"{head} {{", *(INDENT + line for line in self._lines(body)), "}"]

    def _lines(self, body: list[tree.Statement]) -> Iterator[str]:
        for statement in body:
            match statement:
                case tree.Comment(text):
                    yield text
                case tree.Declare():
                    yield f"{self._declared(statement)};"
                case tree.Assign(target, sign, value):
                    yield f"{self._text(target)} {sign} {self._text(value)};"
                case tree.Jump(word, value):
                    yield f"{word} {self._text(value)};" if value else f"{word};"
                case tree.If(tree.CAN_BRANCH, then):
                    yield from self._lines(then)
                case tree.If(condition, then, otherwise):
                    yield from self._block(f"if ({self._text(condition)})", then)
                    yield from self._block("else", otherwise) if otherwise else ()
                case tree.Loop(None, condition, inner):
                    yield from self._block(f"while ({self._text(condition)})", inner)
                case tree.Loop(tree.Declare() as counter, condition, inner):
                    start, test = self._declared(counter), self._text(condition)
                    yield from self._block(f"for ({start}; {test}; {counter.name}++)", inner)

    def _declared(self, one: tree.Declare) -> str:
        form = self.language.array if one.length else self.language.variable
        text = form.format(type=self._type(one.type), name=one.name, length=one.length)
        return f"{text} = {self._text(one.value)}" if one.value else text

    def _text(self, expression: Expression, least: int = 0) -> str:
        """In brackets, if it binds less tightly than `least`."""
        text, level = self._bound(expression)
        return text if level >= least else f"({text})"

    def _bound(self, expression: Expression) -> tuple[str, int]:
        match expression:
            case Name(name):
                return f"{self.prefix}_{name}" if name in self._uniforms else name, ATOM
            case Constant():
                text = literal(expression, self.language)
                return text, PRECEDENCE["*"] if text.startswith("-") else ATOM
            case Member(owner, part):
                return f"{self._text(owner, ATOM)}.{part}", ATOM
            case Call(name, arguments) | Operator(name, arguments) if name in self.language.calls:
                texts = map(self._text, arguments)
                return self.language.calls[name].format(*texts, name=self.prefix), ATOM
            case Call(name, arguments):
                listed = [*map(self._text, arguments)]
                listed += self._passed if name in self._take_maps else ()
                own = f"{self.prefix}_{name}" if name in self.program.functions else ""
                return f"{own or self.language[name]}({', '.join(listed)})", ATOM
            case Operator("[", (owner, index)):
                return f"{self._text(owner, ATOM)}[{self._text(index)}]", ATOM
            case Operator("?", operands):
                return "{} ? {} : {}".format(*(self._text(x, 1) for x in operands)), 0
            case Operator("*", (Constant(_, (tuple(), *_)) as matrix, vector)):
                return self._product(matrix, vector), PRECEDENCE["*"]
            case Operator(sign, (operand,)):
                return sign + self._text(operand, ATOM), SIGNED
        sign, (left, right) = expression
        level = PRECEDENCE[sign]
        first, second = (SIGNED, SIGNED) if sign in BITWISE else (level, level + 1)
        return f"{self._text(left, first)} {sign} {self._text(right, second)}", level

    def _product(self, matrix: Constant, vector: Expression) -> str:
        """A matrix with one column in use is shorter as that column."""
        used = [(x, part) for x, part in zip(matrix.value, "xyzw", strict=False) if any(x)]
        if len(used) == 1:
            ((column, part),) = used
            return self._text(Operator("*", (Constant("float", column), Member(vector, part))))
        texts = {"matrix": literal(matrix, self.language), "vector": self._text(vector, SIGNED)}
        return self.language.product.format(**texts)


def printed(template: str, *roots: str, prefix: str = "texgen", **context: Any) -> str:
    """These functions of a template, in GLSL."""
    return Printer(ShaderProgram().extended(template, **context), prefix=prefix).source(roots)


def literal(constant: Constant, language: Language = GLSL) -> str:
    type_, value = constant
    if type_ != "float":
        return (f"0x{value:08X}" if value > 0xFFFF else str(value)) + "u" * (type_ == "uint")
    if not (rank := np.ndim(value)):
        return number(value)
    if rank == 1:
        return f"{language[f'vec{len(value)}']}({_listed(value)})"
    flat = language.flat_matrices
    columns = (_listed(x) if flat else literal(Constant(type_, x), language) for x in value)
    return f"{language[f'mat{len(value)}']}({', '.join(columns)})"


def _listed(values: Any) -> str:
    """Within a constructor, which makes floats of whole numbers too."""
    texts = (number(x).removesuffix(".0") for x in values)
    return ",".join(x.replace("0.", ".", 1) if x.startswith(("0.", "-0.")) else x for x in texts)
