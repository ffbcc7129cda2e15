"""Exact arithmetic on polynomials in symbols, done by FLINT, with a cap on the work."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from math import prod
from typing import Any

from flint import fmpz_mpoly_ctx

from ..model.expressions import Expression
from ..support.clock import Clock
from .atoms import LAMBDA, Atom
from .polynomials import Polynomial, Ratio, alone

MOST_TERMS = 2000
# The work of one step, in products of two terms, each weighted by the number of variables.
_MOST_WORK = 30_000_000
# What it costs to start a multiplication, in products of two terms.
_OVERHEAD = 10

# A numerator and a denominator, as FLINT's polynomials.
_Quotient = tuple[Any, Any]


class TooLong(Exception):
    """A formula has too many terms, or takes too much work to expand."""


class Ring:
    """FLINT's polynomials in the given atoms.

    Where a method takes `earlier`, that holds the expanded formulas to put in for their symbols.
    """

    def __init__(self, atoms: Sequence[Atom], clock: Clock) -> None:
        self._atoms, self._clock = atoms, clock
        self._work = 0
        context = fmpz_mpoly_ctx.get(("s", len(atoms)), "lex")
        self._generators = dict(zip(atoms, context.gens(), strict=True))
        self._zero, self._one = context.constant(0), context.constant(1)

    def _times(self, a: Any, b: Any) -> Any:
        """Multiply two polynomials, or raise TooLong if that would pass the cap."""
        self._clock.check()
        self._work += (len(a) * len(b) + _OVERHEAD) * len(self._atoms)
        if self._work > _MOST_WORK:
            raise TooLong
        return a * b

    def value(self, expression: Expression, earlier: Mapping[Atom, Ratio]) -> _Quotient:
        """Return the numerator and the denominator of a rational expression."""
        if not isinstance(expression, tuple):
            return self._one * expression.numerator, self._one * expression.denominator
        if isinstance(expression, Atom):
            return self._imported(earlier.get(expression) or alone(expression))
        op, *operands = expression
        values = [self.value(operand, earlier) for operand in operands]
        if op == "neg":
            return self._combined("-", (self._zero, self._one), values[0])
        if op == "^":
            return self._power(values[0], int(operands[1]))
        return reduce(lambda left, right: self._combined(op, left, right), values)

    def _power(self, base: _Quotient, exponent: int) -> _Quotient:
        op = "/" if exponent < 0 else "*"
        result = self._one, self._one
        for _ in range(abs(exponent)):
            result = self._combined(op, result, base)
        return result

    def _combined(self, op: str, left: _Quotient, right: _Quotient) -> _Quotient:
        """Return a/b + c/d, or the same with -, * or / between them, in lowest terms."""
        (a, b), (c, d) = left, right
        if op == "+":
            above, below = self._times(a, d) + self._times(c, b), self._times(b, d)
        elif op == "-":
            above, below = self._times(a, d) - self._times(c, b), self._times(b, d)
        elif op == "*":
            above, below = self._times(a, c), self._times(b, d)
        else:
            above, below = self._times(a, d), self._times(b, c)
        if below == 0:
            raise ZeroDivisionError
        common = above.gcd(below)
        return above / common, below / common

    def cleared(self, row: Sequence[Polynomial], earlier: Mapping[Atom, Ratio]) -> list[Any]:
        """Put the earlier effects into an equation, and clear its denominators."""
        effect = cache(lambda atom: self._imported(earlier[atom]))
        entries = [
            [self._term(term, number, effect) for term, number in entry.items()] for entry in row
        ]
        common = self._one
        for entry in entries:
            for _, below in entry:
                common = self._times(common, below / common.gcd(below))
        return [
            sum((self._times(above, common / below) for above, below in entry), self._zero)
            for entry in entries
        ]

    def _term(
        self, term: tuple[Atom, ...], number: int, effect: Callable[[Atom], _Quotient]
    ) -> _Quotient:
        """Multiply out one term, given a function for the value of each effect."""
        above, below = self._one * number, self._one
        for atom in term:
            a, b = effect(atom) if atom.kind == LAMBDA else (self._generators[atom], self._one)
            above, below = self._times(above, a), self._times(below, b)
        return above, below

    def determinant(self, matrix: Sequence[Sequence[Any]]) -> Any:
        """Expand a determinant as Laplace does, row by row.

        The minors of the rows so far are kept by their set of columns, which is a set of bits.
        """
        minors = {0: self._one}
        for row in matrix:
            larger: dict[int, Any] = {}
            for used, minor in minors.items():
                for j, entry in enumerate(row):
                    columns = used | (1 << j)
                    if columns == used:
                        continue
                    # Each used column to the right of this one changes the sign.
                    inversions = (used >> j).bit_count()
                    term = self._times(minor, entry) * (-1) ** inversions
                    larger[columns] = larger.get(columns, self._zero) + term
            minors = larger
        (whole,) = minors.values()
        return whole

    def lowest_terms(self, above: Any, below: Any) -> Ratio | None:
        """Cancel a quotient, or return None if it stays too long.

        The leading coefficient of the denominator is made positive.
        """
        common = above.gcd(below) * (1 if below.leading_coefficient() > 0 else -1)
        above, below = above / common, below / common
        if len(above) + len(below) > MOST_TERMS:
            return None
        return self._from_flint(above), self._from_flint(below)

    def _imported(self, ratio: Ratio) -> _Quotient:
        above, below = ratio
        return self._to_flint(above), self._to_flint(below)

    def _to_flint(self, polynomial: Polynomial) -> Any:
        terms = (
            number * prod(self._generators[atom] for atom in term)
            for term, number in polynomial.items()
        )
        return sum(terms, self._zero)

    def _from_flint(self, value: Any) -> Polynomial:
        return {self._product(powers): int(number) for powers, number in value.terms()}

    def _product(self, powers: Sequence[int]) -> tuple[Atom, ...]:
        """Repeat each atom as often as its power says."""
        pairs = zip(self._atoms, powers, strict=True)
        return tuple(atom for atom, power in pairs if power for _ in range(power))
