"""Arithmetic expressions: `:=` definitions, equalities, and the steps of a derivation.

An expression is a number, or a tuple of an operator and its operands. A tuple with any other head
is a leaf, whose meaning the caller supplies, such as `("name", "a")` for a label.

>>> e = parse_expression("a * (b + 1) / 2")
>>> evaluate(e, lambda leaf: {"a": 3, "b": 5}[leaf[1]], float)
9.0
"""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, TypeVar

from ..support.errors import FormatError, LimitError
from .accents import MARKS

Node = tuple[Any, ...]
Expression = Fraction | Node
T = TypeVar("T")

# + and * take any number of operands. ("^", base, n) has a whole n, and ("call", name, *operands)
# stands for every function that is not rational.
OPERATORS = frozenset(("+", "-", "*", "/", "neg", "^", "call"))
DEEPEST = 100
LONGEST = 100_000
LARGEST_POWER = 64

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_FROM_PYTHON = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
# These patterns are slow to compile, so that waits for their first use.
_WORD = rf"[\w.{MARKS}]++"
_TOKEN = rf"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{{1,3}})?)|({_WORD})"


def words_in(*texts: str) -> list[str]:
    """List every word of some expressions that may be a label."""
    return re.findall(_WORD, " ".join(texts))


def renamed(text: str, names: dict[str, str]) -> str:
    """Replace whole words of an expression by their new `names`."""
    return re.sub(_WORD, lambda word: names.get(word[0], word[0]), text)


def mentioned_in(pairs: Iterable[tuple[str, str]]) -> set[str]:
    """Collect the words on both sides of equalities or definitions."""
    return {word for pair in pairs for word in words_in(*pair)}


def parse_expression(text: str) -> Expression:
    """Parse R's arithmetic on labels and numbers. Nothing is run."""
    if len(text) > LONGEST:
        raise LimitError(f"an expression is longer than the limit of {LONGEST:,} characters")
    atoms: list[Expression] = []

    def stand_in(match: re.Match[str]) -> str:
        atoms.append(Fraction(match[1]) if match[1] else ("name", match[2]))
        return f" a{len(atoms) - 1} "

    try:
        source = " ".join(re.sub(_TOKEN, stand_in, text).replace("^", "**").split())
        return _from_python(ast.parse(source, mode="eval").body, atoms, 0)
    except LimitError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise FormatError(f"{text.strip()[:120]!r} is not an arithmetic expression") from None


def _from_python(node: ast.expr, atoms: list[Expression], depth: int) -> Expression:
    if depth > DEEPEST:
        raise LimitError(f"an expression is nested deeper than the limit of {DEEPEST} levels")

    def inner(child: ast.expr) -> Expression:
        return _from_python(child, atoms, depth + 1)

    match node:
        case ast.Name(id=name):
            return atoms[int(name[1:])]
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return inner(operand)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            value = inner(operand)
            return -value if isinstance(value, Fraction) else ("neg", value)
        case ast.BinOp(op=ast.Pow(), left=left, right=right):
            power = inner(right)
            if isinstance(power, Fraction) and power.denominator == 1:
                if abs(power) > LARGEST_POWER:
                    raise LimitError(f"an exponent is past the limit of {LARGEST_POWER}")
                return ("^", inner(left), power)
            return ("call", "pow", inner(left), power)
        case ast.BinOp(op=ast.Add()):
            # A long sum is one level deep.
            terms = []
            while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
                terms.append(inner(node.right))
                node = node.left
            return ("+", inner(node), *reversed(terms))
        case ast.BinOp(op=op, left=left, right=right) if type(op) in _FROM_PYTHON:
            return (_FROM_PYTHON[type(op)], inner(left), inner(right))
        case ast.Call(func=ast.Name() as function, args=[_, *_] as arguments, keywords=[]):
            called = inner(function)
            if isinstance(called, tuple):
                return ("call", called[1], *map(inner, arguments))
    raise ValueError


def operands(node: Node) -> Node:
    """Return the expressions directly inside a node. A leaf has none."""
    if node[0] not in OPERATORS:
        return ()
    if node[0] == "call":
        return node[2:]
    return node[1:]


def with_operands(node: Node, new: Sequence[Expression]) -> Node:
    """Return the same operation on other operands, of which there must be as many."""
    head = node[: len(node) - len(new)]
    return (*head, *new)


def leaves(expression: Expression) -> Iterator[Node]:
    """Yield every leaf, from left to right."""
    if isinstance(expression, tuple):
        if expression[0] not in OPERATORS:
            yield expression
        for operand in operands(expression):
            yield from leaves(operand)


def evaluate(
    expression: Expression, leaf: Callable[[Node], T], number: Callable[[Fraction], T]
) -> T:
    """Compute an expression in any field whose elements have Python's operators.

    `leaf` gives the value of each leaf and of each call, and `number` that of each constant.
    """
    if not isinstance(expression, tuple):
        return number(expression)
    head = expression[0]
    if head in _ARITHMETIC:
        return reduce(_ARITHMETIC[head], [evaluate(e, leaf, number) for e in expression[1:]])
    if head not in ("neg", "^"):
        return leaf(expression)
    value: Any = evaluate(expression[1], leaf, number)
    if head == "neg":
        result: T = -value
        return result
    one = number(Fraction(1))
    result = reduce(operator.mul, [value] * abs(int(expression[2])), one)
    return result if expression[2] >= 0 else _ARITHMETIC["/"](one, result)
