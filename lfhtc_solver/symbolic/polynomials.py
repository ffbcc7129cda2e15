"""A step's system, with entries that are polynomials in covariances and earlier effects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product

from ..proof.certificates import LinearStep, Term
from ..support.clock import Clock
from .atoms import LAMBDA, Atom, Atoms

Polynomial = Mapping[tuple[Atom, ...], int]
Matrix = Sequence[Sequence[Polynomial]]
Ratio = tuple[Polynomial, Polynomial]
# The variables of a term, each with the effect that multiplies it, if any.
_Parts = list[tuple[str, tuple[Atom, ...]]]

ONE: Polynomial = {(): 1}


def augmented(step: LinearStep, atoms: Atoms, clock: Clock) -> Matrix:
    """Cov(rows, columns), with Cov(rows, target) as a last column."""
    columns = [_parts(term) for term in (*step.columns, step.target)]
    rows = map(_parts, step.rows)
    return [[_covariance(row, column, atoms, clock) for column in columns] for row in rows]


def _covariance(a: _Parts, b: _Parts, atoms: Atoms, clock: Clock) -> Polynomial:
    clock.check()
    total: dict[tuple[Atom, ...], int] = {}
    for (x, left), (y, right) in product(a, b):
        term = *sorted(left + right), atoms.covariance(x, y)
        total[term] = total.get(term, 0) + (-1) ** len(left + right)
    return total


def _parts(term: Term) -> _Parts:
    return [(term.node, ()), *((p, (Atom(LAMBDA, p, term.node),)) for p in term.minus)]


def square(system: Matrix, replaced: int | None = None) -> Matrix:
    """The left side, or as Cramer's rule needs it: with one column replaced by the right side."""
    return [[row[-1 if j == replaced else j] for j in range(len(system))] for row in system]
