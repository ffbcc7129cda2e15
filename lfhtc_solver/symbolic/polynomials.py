"""A step's system, with entries that are polynomials in covariances and earlier effects."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from ..estimation.systems import subtracted
from ..proof.certificates import LinearStep, Term


class Atom(NamedTuple):
    """The covariance ("sigma") of two variables, or the effect ("lambda") of one on the other."""

    kind: str
    first: str
    second: str


Polynomial = Mapping[tuple[Atom, ...], int]
Matrix = Sequence[Sequence[Polynomial]]
Ratio = tuple[Polynomial, Polynomial]

ONE: Polynomial = {(): 1}


def sigma(a: str, b: str, rank: Mapping[str, int]) -> Atom:
    """The covariance, with its variables in the model's order."""
    return Atom("sigma", a, b) if rank[a] <= rank[b] else Atom("sigma", b, a)


def augmented(step: LinearStep, rank: Mapping[str, int]) -> Matrix:
    """Cov(rows, columns), with Cov(rows, target) as a last column."""
    return [[_covariance(row, c, rank) for c in (*step.columns, step.target)] for row in step.rows]


def _covariance(a: Term, b: Term, rank: Mapping[str, int]) -> Polynomial:
    total: Counter[tuple[Atom, ...]] = Counter()
    for (x, left), (y, right) in product(_parts(a), _parts(b)):
        total[*sorted(left + right), sigma(x, y, rank)] += (-1) ** len(left + right)
    return total


def _parts(term: Term) -> list[tuple[str, tuple[Atom, ...]]]:
    return [(term.node, ()), *((edge[0], (Atom("lambda", *edge),)) for edge in subtracted(term))]


def square(system: Matrix, replaced: int | None = None) -> Matrix:
    """The left side, or as Cramer's rule needs it: with one column replaced by the right side."""
    return [[row[-1 if j == replaced else j] for j in range(len(system))] for row in system]
