"""Builds trees from the `.glsl.j2` templates, which give no text.

Their GLSL is parsed as it is written, with a hole for each `{{ }}`. A hole then takes a value:

- A number, a tuple or an array is a float, a vector or a matrix. `| word` makes a uint, and
  `| whole` an int.
- A string is a name, or a part of one.
- A list is several arguments. A dictionary of types is several parameters, or their names.
- An expression from `code` is itself.
- An empty hole drops out, with its comma or its operator.

So `{% %}` tags stand between statements, and a macro is called with `{% do %}`.
"""

from collections.abc import Iterator, Mapping
from functools import cache, reduce
from itertools import takewhile
from typing import Any

from jinja2 import Environment, Undefined
from jinja2.ext import Extension
from jinja2.lexer import Token, TokenStream
from lark import Lark, Transformer, Tree, v_args

from texgen.shading import tree
from texgen.shading.templates import new_environment
from texgen.shading.tree import Comment, Constant, Expression, Function, constant

# Blocks open and close as separate lines, since a tag may stand between the two.
GRAMMAR = r"""
lines: line*
?line: COMMENT                                                     -> comment
    | [EXPORT] WORD WORD "(" [parameter ("," parameter)*] ")" "{"  -> function
    | "struct" WORD "{"                                            -> struct
    | "if" "(" value ")" "{"                                       -> branch
    | "}" "else" "{"                                               -> otherwise
    | "while" "(" value ")" "{"                                    -> repeat
    | "for" "(" declare ";" value ";" WORD "++" ")" "{"            -> count
    | "}" ";"?                                                     -> close
    | (declare | assign | jump) ";"                                -> statement
parameter: WORD WORD?
declare: WORD WORD ["[" WORD "]"] ["=" value]
!assign: postfix ("=" | "+=" | "-=" | "*=" | "/=" | "&=") value
!jump: "return" value | "break"

?value: both | both "?" value ":" value                            -> select
!?both: bits | both "&&" bits                                      -> binary
!?bits: order | bits ("^" | "&") order                             -> binary
!?order: shift | shift ("<" | ">" | "==" | "!=") shift             -> binary
!?shift: sum | sum ("<<" | ">>") sum                               -> binary
!?sum: product | sum ("+" | "-") product                           -> binary
!?product: signed | product ("*" | "/") signed                     -> binary
!?signed: postfix | ("-" | "!") signed                             -> unary
?postfix: "(" value ")"
    | NUMBER                                                       -> number
    | WORD                                                         -> variable
    | WORD "(" [value ("," value)*] ")"                            -> call
    | postfix "." WORD                                             -> member
    | postfix "[" value "]"                                        -> index

EXPORT: "export"
WORD: /[A-Za-z_$][\w$]*/
NUMBER: /0x[0-9A-F]+u?|\d+\.\d+(e-?\d+)?|\d+u?/
COMMENT.2: /\/\/[^\n]*/
%ignore /\s+/
"""
HOLE = "$"


def code(text: str, *holes: Any) -> Expression:
    """An expression in GLSL, in which each `$` takes the next of the holes."""
    return Builder({}, {}).filled(_parsed(text, "value"), holes)


def summed(terms: list[Any]) -> Expression | None:
    return reduce(lambda total, term: code("$ + $", total, term), terms, None)


def build(template: str, builder: "Builder", context: Mapping[str, Any]) -> None:
    """The template also sees `functions`: those that there are so far."""
    own = {"emit": builder.emit, "functions": builder.functions}
    _environment().get_template(f"{template}.glsl.j2").render({**context, **own})


@v_args(inline=True)
class Builder(Transformer):
    """Has a method for each rule of the grammar. A function replaces one of the same name."""

    def __init__(self, functions: dict[str, Function], structs: dict[str, list]) -> None:
        super().__init__()
        self.functions, self.structs = functions, structs
        self._open: list[list] = [[]]  # the outermost holds the comments for the next function

    def emit(self, text: str, *holes: Any) -> None:
        self.filled(_parsed(text, "lines"), holes)

    def filled(self, parsed: Tree, holes: tuple[Any, ...]) -> Any:
        self._holes = (str(x) if isinstance(x, Undefined) else x for x in holes)
        return self.transform(parsed)

    def WORD(self, word: str) -> Any:
        if word == HOLE:
            return next(self._holes)
        first, *rest = word.split(HOLE)
        return first + "".join(f"{next(self._holes)}{part}" for part in rest)

    COMMENT = WORD

    def comment(self, text: str) -> None:
        self.statement(Comment(text))

    def statement(self, made: tree.Statement) -> None:
        self._open[-1].append(made)

    def function(self, export: str | None, type_: str, name: str, *groups: dict | None) -> None:
        parameters = {key: x for group in groups for key, x in (group or {}).items()}
        comments, self._open = tuple(self._open[0]), [[], body := list[tree.Statement]()]
        self.functions[name] = Function(type_, name, parameters, body, comments, bool(export))

    def parameter(self, type_: Any, name: str | None = None) -> dict[str, str]:
        return {name: type_} if name else type_

    def struct(self, name: str) -> None:
        self._open.append(self.structs.setdefault(name, []))

    def branch(self, condition: Expression) -> None:
        self.statement(made := tree.If(condition, [], []))
        self._open.append(made.then)

    def otherwise(self) -> None:
        self._open[-1] = self._open[-2][-1].otherwise

    def repeat(self, condition: Expression) -> None:
        self.count(None, condition)

    def count(self, counter: tree.Declare | None, condition: Expression, *_: str) -> None:
        self.statement(made := tree.Loop(counter, condition, []))
        self._open.append(made.body)

    def close(self) -> None:
        self._open.pop()

    def declare(self, type_: str, name: str, length: int | None, value: Any) -> tree.Declare:
        return tree.Declare(type_, name, value, length or 0)

    def assign(self, target: Expression, sign: str, value: Expression) -> tree.Assign:
        return tree.Assign(target, str(sign), value)

    def jump(self, word: str, value: Expression | None = None) -> tree.Jump:
        return tree.Jump(str(word), value)

    def select(self, *operands: Expression) -> Expression:
        return tree.Operator("?", operands)

    def binary(self, left: Any, sign: str, right: Any) -> Expression:
        return tree.Operator(str(sign), (left, right)) if left and right else left or right

    def unary(self, sign: str, x: Expression) -> Expression:
        if isinstance(x, Constant) and isinstance(x.value, float | int):
            return x._replace(value=-x.value)
        return tree.Operator(str(sign), (x,))

    def number(self, text: str) -> Constant:
        if "." in text:
            return constant(float(text))
        return constant(int(text.rstrip("u"), 0), "uint" if text.endswith("u") else "int")

    def variable(self, value: Any) -> Any:
        if isinstance(value, Expression | None):
            return value
        if isinstance(value, str):
            return tree.Name(value) if value else None
        if isinstance(value, list | dict):
            return [self.variable(one) for one in value]
        return constant(value)

    def call(self, name: str, *given: Any) -> Expression:
        parts = [x for one in given for x in (one if isinstance(one, list) else [one]) if x]
        numbers = [x.value for x in parts if isinstance(x, Constant)]
        if len(numbers) == len(parts) and all(isinstance(x, float | int) for x in numbers):
            # Not every language makes a vector or a matrix of one number.
            if name in ("vec2", "vec3", "vec4"):
                return constant(numbers * (int(name[3]) // len(numbers)))
            if name in ("mat3", "mat4") and numbers == [0]:
                parts = [constant([0] * int(name[3]))] * int(name[3])
        return tree.Call(name, tuple(parts))

    def member(self, owner: Expression, field: str) -> Expression:
        return tree.Member(owner, field)

    def index(self, owner: Expression, at: Expression) -> Expression:
        at = constant(at.value, "int") if isinstance(at, Constant) else at
        return tree.Operator("[", (owner, at))


class _Emitting(Extension):
    """Turns each run of GLSL and holes between two tags into `{{ emit("GLSL", holes...) }}`."""

    def filter_stream(self, stream: TokenStream) -> Iterator[Token]:
        text, holes, tokens = "", list[Token](), iter([*stream, Token(0, "eof", "")])
        for token in tokens:
            if token.type == "data":
                text += token.value
            elif token.type == "variable_begin":
                text += HOLE
                holes += [Token(token.lineno, "comma", ",")]
                holes += takewhile(lambda one: one.type != "variable_end", tokens)
            else:
                if text.strip():
                    start = [("variable_begin", ""), ("name", "emit"), ("lparen", "")]
                    yield from (Token(token.lineno, *one) for one in [*start, ("string", text)])
                    yield from holes
                    yield from (Token(token.lineno, x, "") for x in ("rparen", "variable_end"))
                text, holes = "", []
                yield token


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr", start=["lines", "value"])


@cache
def _parsed(text: str, start: str) -> Tree:
    return _parser().parse(text, start)


@cache
def _environment() -> Environment:
    environment = new_environment(_Emitting, "jinja2.ext.do")
    environment.globals["code"] = code
    environment.filters["word"] = lambda value: constant(value, "uint")
    environment.filters["whole"] = lambda value: constant(value, "int")
    return environment
