"""Formulas in the covariances alone, in lowest terms. They can be exponentially long."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from math import prod
from typing import Any

from flint import fmpz_mpoly_ctx

from ..model.graph import Edge
from .polynomials import Atom, Matrix, Polynomial, Ratio, square

MOST_TERMS = 2000
# The work of one step, in products of two terms, each weighted by the number of variables.
_MOST_WORK = 30_000_000


class _TooLong(Exception):
    pass


def expand(system: Matrix, count: int, earlier: dict[Edge, Ratio]) -> list[Ratio | None]:
    """The first `count` unknowns with `earlier` put in, or None for those that are too long."""
    atoms = {atom for row in system for entry in row for term in entry for atom in term}
    needed = sorted((atom.first, atom.second) for atom in atoms if atom.kind == "lambda")
    ratios: list[Ratio | None] = []
    if all(edge in earlier for edge in needed):
        atoms.update(a for e in needed for part in earlier[e] for term in part for a in term)
        ring = _Ring(sorted(atom for atom in atoms if atom.kind == "sigma"))
        try:
            rows = [ring.cleared(row, earlier) for row in system]
            below = ring.determinant(square(rows))
            for j in range(count):
                ratios.append(ring.lowest_terms(ring.determinant(square(rows, j)), below))
        except _TooLong:
            pass
    return ratios + [None] * (count - len(ratios))


class _Ring:
    """FLINT's polynomials in the given covariances, with a cap on the work."""

    def __init__(self, atoms: Sequence[Atom]) -> None:
        self._atoms, self._work = atoms, 0
        self._context = fmpz_mpoly_ctx.get(("s", len(atoms)), "lex")
        self._generators = dict(zip(atoms, self._context.gens(), strict=True))
        self._zero, self._one = self._context.constant(0), self._context.constant(1)

    def _times(self, a: Any, b: Any) -> Any:
        self._work += (len(a) * len(b) + 10) * len(self._atoms)
        if self._work > _MOST_WORK:
            raise _TooLong
        return a * b

    def _convert(self, polynomial: Polynomial) -> Any:
        terms = (k * prod(self._generators[a] for a in term) for term, k in polynomial.items())
        return sum(terms, self._zero)

    def cleared(self, row: Sequence[Polynomial], earlier: dict[Edge, Ratio]) -> list[Any]:
        """An equation with the earlier effects put in, times its least common denominator."""
        value = cache(lambda atom: tuple(map(self._convert, earlier[atom[1:]])))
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
            a, b = value(atom) if atom.kind == "lambda" else (self._generators[atom], self._one)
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
