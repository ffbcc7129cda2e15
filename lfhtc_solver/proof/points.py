"""The checkers' own random points, which lie on the model's constraints.

At a point off the constraints, a formula may work that on them divides by zero, and a parameter may
look identified by a difference that cannot arise.
"""

from __future__ import annotations

import random
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import fmpz_mod_ctx, fmpz_mod_mat, fmpz_mod_poly_ctx, fq_default_ctx

from ..model.affine import CONSTANT
from ..model.expressions import Node
from ..model.relations import Polynomial, SolvingStep
from ..model.structure import Structure
from ..support.clock import Clock
from ..support.errors import CertificateError
from .arithmetic import polynomial_at
from .implied import Implied

# Each draw has a root with a chance of about a half, so these are hardly ever used up.
_DRAWS_FOR_ROOT = 64
_DRAWS_FOR_ALL_ROOTS = 5000


class _NoRoot(Exception):
    """The signal that a step has no root at the values that earlier steps have settled."""


def random_point(structure: Structure, prime: int, clock: Clock) -> Implied:
    """Draw a point on the constraints, or raise ZeroDivisionError if it is singular."""
    for _ in range(_DRAWS_FOR_ALL_ROOTS):
        try:
            point = _Draw(structure, prime, clock).point()
        except _NoRoot:
            continue
        require_constraints(point, prime)
        return point
    raise ZeroDivisionError


def require_constraints(point: Implied, prime: int) -> None:
    """Raise CertificateError unless a point meets every constraint, modulo the prime."""
    structure = point.structure
    for step in (*structure.solving_steps, *structure.completing_steps):
        if any(int(point.polynomial(polynomial)) % prime for polynomial in step.polynomials):
            raise CertificateError("a random point does not meet the constraints", "equations")


def standardized(point: Implied) -> Implied:
    """Solve for the free scale factors too, so that each response has the variance 1.

    Their square roots exist in the field of twice the degree.
    """
    structure = point.structure
    field = fq_default_ctx(int(point.ring.modulus()), 2, check_prime=False)  # type: ignore[attr-defined]
    values = {p: field(int(value)) for p, value in point.parameters.items()}
    for row in structure.free_scale_factors:
        _, _, response = structure.places[row]
        values[row] = 1 / field(int(point.factor(("unexplained", response)))).sqrt()
    return Implied(structure, values, field, point.clock)


class Solving(ABC):
    """Values of the parameters in some field, while the steps are solved one after another."""

    def __init__(
        self, structure: Structure, values: dict[int, Any], ring: Any, clock: Clock
    ) -> None:
        self._structure, self._values, self._ring, self._clock = structure, values, ring, clock

    @abstractmethod
    def _solve(self, matrix: list[list[Any]], constants: list[Any]) -> list[Any]:
        """Solve a linear system, or raise ZeroDivisionError."""

    def _root(self, step: SolvingStep, unused: list[int]) -> None:
        """Give the unknown of a step that needs a root its value."""
        raise _NoRoot

    def point(self) -> Implied:
        """Return the point, or raise ZeroDivisionError if it is singular."""
        structure = self._structure
        used: set[Node] = set()
        for step in structure.solving_steps:
            named = {node for polynomial in step.polynomials for m in polynomial for node in m}
            if step.needs_root:
                self._root(step, [row for _, row in named - used])
            else:
                self._linear(step, self._values, self._in_rows)
            used |= named
        if any(self._in_rows(divisor) == 0 for divisor in structure.divisors):
            raise ZeroDivisionError
        point = Implied(structure, self._values, self._ring, self._clock)
        for step in structure.completing_steps:
            self._linear(step, point.rows, point.polynomial)
            self._values.update((p, point.rows[p]) for p in step.unknowns)
        return point

    def _number(self, exact: Fraction) -> Any:
        return self._ring(exact.numerator) / self._ring(exact.denominator)

    def _row(self, node: Node) -> Any:
        total = self._ring(0)
        for p, coefficient in self._structure.entries[node[1]].items():
            term = self._number(Fraction(coefficient))
            total += term if p == CONSTANT else term * self._values[p]
        return total

    def _in_rows(self, polynomial: Polynomial) -> Any:
        return polynomial_at(polynomial, self._row, self._number)

    def _linear(self, step: SolvingStep, values: Any, value: Callable[[Polynomial], Any]) -> None:
        """Solve a linear step, from its values where no unknown is set and where each one is."""
        for unknown in step.unknowns:
            values[unknown] = self._ring(0)
        constants = [value(polynomial) for polynomial in step.polynomials]
        matrix: list[list[Any]] = [[] for _ in constants]
        for unknown in step.unknowns:
            self._clock.check()
            values[unknown] = self._ring(1)
            for k, polynomial in enumerate(step.polynomials):
                matrix[k].append(value(polynomial) - constants[k])
            values[unknown] = self._ring(0)
        solution = self._solve(matrix, [-constant for constant in constants])
        for unknown, found in zip(step.unknowns, solution, strict=True):
            values[unknown] = found


class _Draw(Solving):
    """Random values modulo a prime."""

    def __init__(self, structure: Structure, prime: int, clock: Clock) -> None:
        super().__init__(structure, {}, fmpz_mod_ctx(prime), clock)
        self._prime, self._source = prime, random.Random()
        self._values.update((p, self._random()) for p in structure.parameters)

    def _random(self) -> Any:
        return self._ring(self._source.randrange(self._prime))

    def _solve(self, matrix: list[list[Any]], constants: list[Any]) -> list[Any]:
        right = fmpz_mod_mat([[constant] for constant in constants], self._ring)
        return list(fmpz_mod_mat(matrix, self._ring).solve(right).entries())

    def _root(self, step: SolvingStep, unused: list[int]) -> None:
        """Give a step's unknown any root. While there is none, draw the `unused` rows again."""
        (unknown,), (polynomial,) = step
        polynomials = fmpz_mod_poly_ctx(self._ring)

        def factor(node: Node) -> Any:
            return polynomials([0, 1] if node[1] == unknown else [self._row(node)])

        for _ in range(_DRAWS_FOR_ROOT if len(unused) > 1 else 1):
            self._clock.check()
            self._values.update((row, self._random()) for row in unused)
            univariate = polynomial_at(polynomial, factor, lambda x: polynomials([self._number(x)]))
            if univariate.degree() > 0 and (roots := univariate.roots()):
                self._values[unknown], _ = self._source.choice(roots)
                return
        raise _NoRoot
