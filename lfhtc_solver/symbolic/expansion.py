"""Formulas in the observed moments alone, in lowest terms. They can be exponentially long."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, reduce
from math import prod
from typing import Any

from flint import fmpz_mpoly_ctx

from ..model.expressions import Expression, Node, leaves
from ..model.quantities import Quantity
from ..support.clock import Clock
from .atoms import LAMBDA, MEAN, SIGMA, SIGN, Atom
from .polynomials import ONE, Matrix, Polynomial, Ratio, square
from .program import Assignment, replaced

MOST_TERMS = 2000
# The work of one step, in products of two terms, each weighted by the number of variables.
_MOST_WORK = 30_000_000


class _TooLong(Exception):
    pass


class Expansion:
    """The formulas that are expanded so far. A square root stays under its name."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._done: dict[Atom, Ratio] = {}
        self.too_long: list[Atom] = []

    def of_system(self, system: Matrix, names: Mapping[int, Atom]) -> dict[Atom, Ratio]:
        """The unknowns at the columns of `names`, but for those that are too long."""
        ratios = {}
        with suppress(_TooLong):
            ring = self._ring(a for row in system for entry in row for term in entry for a in term)
            rows = [ring.cleared(row, self._done) for row in system]
            below = ring.determinant(square(rows))
            for column, name in names.items():
                if ratio := ring.lowest_terms(ring.determinant(square(rows, column)), below):
                    ratios[name] = ratio
        self._done |= ratios
        self.too_long += (name for name in names.values() if name not in ratios)
        return ratios

    def of_assignment(self, assignment: Assignment) -> Assignment:
        name, expression, signs = assignment
        if signs:
            self._done[name] = {(name,): 1}, ONE
        try:
            parts = {part: self._ratio(part) for part in Quantity("", expression).parts}
        except (_TooLong, ZeroDivisionError):
            self.too_long.append(name)
            return assignment
        if expression in parts:
            self._done[name] = parts[expression]
        written: dict[Expression, Expression] = {
            part: ("/", *map(_as_expression, ratio)) for part, ratio in parts.items()
        }
        return assignment._replace(expression=replaced(expression, written.get))

    def _ratio(self, part: Expression) -> Ratio:
        ring = self._ring(leaf for leaf in leaves(part) if isinstance(leaf, Atom))
        if ratio := ring.lowest_terms(*ring.value(part, self._done)):
            return ratio
        raise _TooLong

    def _ring(self, atoms: Iterable[Atom]) -> _Ring:
        """The ring of everything that these atoms are made of."""
        self._clock.check()
        found = set()
        for atom in set(atoms):
            if atom.kind in (SIGMA, MEAN, SIGN):
                found.add(atom)
            elif atom in self._done:
                found.update(a for part in self._done[atom] for term in part for a in term)
            else:
                raise _TooLong
        return _Ring(sorted(found), self._clock)


def _as_expression(polynomial: Polynomial) -> Expression:
    terms = [("*", Fraction(k), *term) if term else Fraction(k) for term, k in polynomial.items()]
    return ("+", *terms) if len(terms) > 1 else terms[0] if terms else Fraction(0)


class _Ring:
    """FLINT's polynomials in the given atoms, with a cap on the work."""

    def __init__(self, atoms: Sequence[Atom], clock: Clock) -> None:
        self._atoms, self._work, self._clock = atoms, 0, clock
        self._context = fmpz_mpoly_ctx.get(("s", len(atoms)), "lex")
        self._generators = dict(zip(atoms, self._context.gens(), strict=True))
        self._zero, self._one = self._context.constant(0), self._context.constant(1)

    def _times(self, a: Any, b: Any) -> Any:
        self._clock.check()
        self._work += (len(a) * len(b) + 10) * len(self._atoms)
        if self._work > _MOST_WORK:
            raise _TooLong
        return a * b

    def value(self, expression: Expression, earlier: Mapping[Any, Ratio]) -> tuple[Any, Any]:
        """The numerator and the denominator of a rational expression."""
        if not isinstance(expression, tuple):
            return self._one * expression.numerator, self._one * expression.denominator
        if isinstance(expression, Atom):
            above, below = earlier.get(expression, ({(expression,): 1}, ONE))
            return self._convert(above), self._convert(below)
        head, one = expression[0], (self._one, self._one)
        values = [self.value(operand, earlier) for operand in expression[1:]]
        if head == "^":
            head, values = "*/"[expression[2] < 0], [one, *values[:1] * abs(int(expression[2]))]
        elif head == "neg":
            head, values = "-", [(self._zero, self._one), *values]
        return reduce(lambda left, right: self._combined(head, left, right), values)

    def _combined(self, head: str, left: Node, right: Node) -> tuple[Any, Any]:
        (a, b), (c, d) = left, right[::-1] if head == "/" else right
        if head in "*/":
            above = self._times(a, c)
        else:
            above = self._times(a, d) + self._times(c if head == "+" else -c, b)
        if (below := self._times(b, d)) == 0:
            raise ZeroDivisionError
        common = above.gcd(below)
        return above / common, below / common

    def _convert(self, polynomial: Polynomial) -> Any:
        terms = (k * prod(self._generators[a] for a in term) for term, k in polynomial.items())
        return sum(terms, self._zero)

    def cleared(self, row: Sequence[Polynomial], earlier: dict[Atom, Ratio]) -> list[Any]:
        """An equation with the earlier effects put in, times its least common denominator."""
        value = cache(lambda atom: tuple(map(self._convert, earlier[atom])))
        entries = [[self._fraction(*item, value) for item in entry.items()] for entry in row]
        common = self._one
        for entry in entries:
            for _, below in entry:
                common = self._times(common, below / common.gcd(below))
        return [sum((self._times(a, common / b) for a, b in e), self._zero) for e in entries]

    def _fraction(
        self, term: tuple[Atom, ...], factor: int, value: Callable[[Atom], tuple[Any, ...]]
    ) -> tuple[Any, Any]:
        above, below = self._one * factor, self._one
        for atom in term:
            a, b = value(atom) if atom.kind == LAMBDA else (self._generators[atom], self._one)
            above, below = self._times(above, a), self._times(below, b)
        return above, below

    def determinant(self, matrix: Sequence[Sequence[Any]]) -> Any:
        """Laplace's expansion, with the minors of the rows so far kept by their set of columns."""
        minors = {0: self._one}
        for row in matrix:
            larger: dict[int, Any] = {}
            for used, minor in minors.items():
                for j, entry in enumerate(row):
                    if not used >> j & 1:
                        term = self._times(minor, entry) * (-1) ** (used >> j).bit_count()
                        larger[used | 1 << j] = larger.get(used | 1 << j, self._zero) + term
            minors = larger
        return minors.popitem()[1]

    def lowest_terms(self, above: Any, below: Any) -> Ratio | None:
        common = above.gcd(below) * (1 if below.leading_coefficient() > 0 else -1)
        above, below = above / common, below / common
        if len(above) + len(below) > MOST_TERMS:
            return None
        return self._export(above), self._export(below)

    def _export(self, value: Any) -> Polynomial:
        return {
            tuple(a for a, k in zip(self._atoms, powers, strict=True) if k for _ in range(k)): int(
                c
            )
            for powers, c in value.terms()
        }
