"""Formulas as SymPy objects."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import sympy

from ..model.expressions import Expression, Node, evaluate
from .atoms import INTERMEDIATE, Atom
from .notation import SYMPY_FUNCTIONS
from .polynomials import Matrix, Polynomial, Ratio, square
from .program import Assignment


def symbol(atom: Atom) -> Any:
    return sympy.Symbol(f"{atom.kind}({atom.arguments})")


def quotient(ratio: Ratio) -> Any:
    return _polynomial(ratio[0]) / _polynomial(ratio[1])


def cramer(system: Matrix, column: int) -> Any:
    return _determinant(square(system, column)) / _determinant(square(system))


def assigned(assignments: Iterable[Assignment]) -> Iterator[tuple[Any, Any]]:
    """Each name with its value. Intermediate results are written in."""
    intermediates: dict[Node, Any] = {}

    def value(expression: Expression) -> Any:
        return evaluate(expression, leaf, sympy.Rational)

    def leaf(node: Node) -> Any:
        if isinstance(node, Atom):
            return intermediates[node] if node.kind == INTERMEDIATE else symbol(node)
        name = SYMPY_FUNCTIONS.get((node[1], len(node) - 2))
        return (getattr(sympy, name) if name else sympy.Function(node[1]))(*map(value, node[2:]))

    for name, expression, _ in assignments:
        if name.kind == INTERMEDIATE:
            intermediates[name] = value(expression)
        else:
            yield symbol(name), value(expression)


def _polynomial(polynomial: Polynomial) -> Any:
    return sympy.Add(*(sympy.Mul(k, *map(symbol, term)) for term, k in polynomial.items()))


def _determinant(matrix: Matrix) -> Any:
    return sympy.Determinant(sympy.ImmutableMatrix([list(map(_polynomial, row)) for row in matrix]))
