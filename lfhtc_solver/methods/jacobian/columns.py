"""The Jacobian of one model at many points, built a column at a time.

`parameters.py` explains the random rows, and computes each by itself. Here each variable carries
its values for all rows at once, as one of FLINT's vectors, and the rows are drawn only once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from operator import add, mul
from random import Random

from flint import nmod, nmod_mat

from ...model.moments import Moments, Vector
from ...model.rows import COVARIANCE, EFFECT
from ...model.structure import Structure
from ...support.clock import Clock
from .kernel import null_space_of_columns
from .parameters import SPARE_ROWS, Gradients, terms_of

# For each variable, a row vector with an entry for each row of the Jacobian.
Vectors = list[nmod_mat]


class Jacobian:
    """The derivatives of all that is known of a model, by all of its parameters."""

    def __init__(self, structure: Structure, source: Random, prime: int, clock: Clock) -> None:
        self._structure, self._prime, self._clock = structure, prime, clock
        self._position = {parameter: k for k, parameter in enumerate(structure.parameters)}
        self._terms = terms_of(structure, self._position, prime)
        self._height = height = len(structure.parameters) + SPARE_ROWS
        self._zero = nmod_mat(1, height, prime)

        def drawn(groups: Iterable[list[int]]) -> Vectors:
            vectors = [self._zero] * len(structure.variables)
            for variables in groups:
                clock.check()
                entries = [source.getrandbits(60) for _ in range(height)]
                vector = nmod_mat(1, height, entries, prime)
                for variable in variables:
                    vectors[variable] = vector
            return vectors

        self._u = drawn([variable] for block in structure.observed_blocks for variable in block)
        # Only the sum of a variable's means over the levels is observed.
        self._w = drawn(structure.observed_means.values())

    def null_space(self, point: Moments) -> list[Vector]:
        """Return the directions in which the parameters can move from a point, by parameter."""
        parameters = self._structure.parameters
        found = null_space_of_columns(self._columns(point), self._prime, self._clock)
        return [{parameters[k]: value for k, value in vector.items()} for vector in found]

    def _columns(self, point: Moments) -> list[list[nmod]]:
        columns: dict[int, list[nmod]] = {}
        derivative = self._derivatives(point)
        for column, coefficient, op, i, j in self._terms:
            self._clock.check()
            entries = derivative(op, i, j)
            if coefficient != 1:
                entries = [entry * coefficient for entry in entries]
            if column in columns:
                entries = map(add, columns[column], entries)
            columns[column] = list(entries)
        zeros = self._zero.entries()
        found = [columns.get(k) or list(zeros) for k in range(len(self._position))]
        if self._structure.relations:
            gradients = Gradients(point, self._terms, self._position)
            for polynomial, _ in self._structure.relations:
                self._clock.check()
                gradient = gradients.of_polynomial(polynomial)
                for k, entries in enumerate(found):
                    entries.append(nmod(gradient[k], self._prime) if k in gradient else zeros[0])
        return found

    def _derivatives(self, point: Moments) -> Callable[[str, int, int], Iterable[nmod]]:
        """Return the function that differentiates all rows by one entry of B, Ψ or α."""
        structure, rows = self._structure, point.rows
        a = point.spread_all(self._u, upwards=True)
        weighted = [
            sum((a[j] * rows[row] for j, row in partners.items()), self._zero)
            for partners in structure.covariances
        ]
        s = point.spread_all(weighted, upwards=False)
        b = point.spread_all(self._w, upwards=True) if structure.has_means else self._w
        a_of = cache(lambda i: a[i].entries())
        twice_a_of = cache(lambda i: (a[i] * 2).entries())
        twice_s_of = cache(lambda i: (s[i] * 2).entries())

        def derivative(op: str, i: int, j: int) -> Iterable[nmod]:
            if op == COVARIANCE:
                return map(mul, a_of(i), a_of(j) if i == j else twice_a_of(j))
            if op != EFFECT:
                return list(b[i].entries())
            of_covariances = map(mul, a_of(i), twice_s_of(j))
            if mean := point.means.get(j):
                return map(add, of_covariances, (b[i] * mean).entries())
            return of_covariances

        return derivative
