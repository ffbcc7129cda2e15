"""The moments of a linear model at a point over a prime field.

Vectors are sparse and computed on demand, so a question about one corner of a large model is cheap.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from random import Random

from flint import nmod, nmod_mat

from ..support.clock import Clock
from ..support.errors import GraphError
from .affine import CONSTANT, Coefficient
from .expressions import Node
from .paths import PathSums
from .point import PRIME
from .relations import Polynomial
from .solving import polynomial_value, residue, take_steps
from .structure import Structure
from .subjects import Subject, value_of

_DRAWS = 3
# Roots that share their variables must all exist at one draw, which can take many.
_DRAWS_ON_CONSTRAINTS = 2000

Vector = dict[int, int]


class Moments:
    """A point of a model's parameter space modulo a prime, and the moments that it implies.

    `parameters` holds the value of each parameter, and `rows` that of each row.
    """

    def __init__(self, structure: Structure, parameters: Mapping[int, int], prime: int) -> None:
        self.structure, self.parameters, self.prime = structure, parameters, prime
        self.rows = self.row_values({**parameters, CONSTANT: 1}, prime)
        rows, effects = self.rows, structure.effects
        self._paths: PathSums[int] = PathSums(
            structure.components,
            effects,
            structure.children,
            lambda tail, head: rows[effects[head][tail]],
            prime,
        )
        self._noise: dict[int, Vector] = {}
        self._with_noise: dict[int, Vector] = {}

    @classmethod
    def random(
        cls, structure: Structure, source: Random, prime: int = PRIME, clock: Clock | None = None
    ) -> Moments:
        """Draw a point at random, on the constraints. One that is singular is drawn again."""
        needs_root = any(step.needs_root for step in structure.equalities)
        for _ in range(_DRAWS_ON_CONSTRAINTS if needs_root else _DRAWS):
            values = {p: source.randrange(1, prime) for p in structure.parameters}
            try:
                return cls.on_constraints(structure, values, source, prime, clock or Clock())
            except ZeroDivisionError:
                continue
        if structure.solving_steps or structure.completing_steps:
            raise GraphError(
                "found no values that meet the model's equalities and fixed values together, "
                "without dividing by zero"
            )
        raise GraphError("the fixed values on a feedback loop leave the model without a solution")

    @classmethod
    def on_constraints(
        cls, structure: Structure, values: dict[int, int], source: Random, prime: int, clock: Clock
    ) -> Moments:
        """Solve for the parameters that depend on the others, or raise ZeroDivisionError."""

        def row(factor: Node) -> int:
            terms = structure.entries[factor[1]].items()
            return sum(residue(c, prime) * values.get(p, 1) for p, c in terms)

        take_steps(structure.solving_steps, values, row, source, prime, clock)
        if not all(polynomial_value(divisor, row, prime) for divisor in structure.divisors):
            raise ZeroDivisionError
        point = cls(structure, values, prime)
        # These change no entry of B, so the sums over paths stay right.
        take_steps(structure.completing_steps, point.rows, point.factor, source, prime, clock)
        for step in structure.completing_steps:
            values.update((p, point.rows[p]) for p in step.unknowns)
        for scale_factor in structure.free_scale_factors:
            _, _, response = structure.places[scale_factor]
            if not point.factor(("unexplained", response)):
                name = structure.variables[response].name
                raise GraphError(
                    f"the response of {name!r} has no variance beyond what covariates explain, so "
                    "it cannot be standardized: give it a residual variance"
                )
        return point

    def factor(self, node: Node) -> int:
        """Compute a factor of a relation's monomial, from the rows as they stand."""
        kind, first, *_ = node
        if kind == "row":
            return int(self.rows[first])
        noise = self.in_noise(first)
        if kind == "expectation":
            intercepts = self.structure.intercepts
            terms = [x * self.rows[intercepts[i]] for i, x in noise.items() if i in intercepts]
            return sum(terms) % self.prime
        if kind == "unexplained":
            noise = {i: x for i, x in noise.items() if i not in self.structure.covariates}
        other = self.times_psi(self.in_noise(node[-1]))
        return sum(x * other.get(i, 0) for i, x in noise.items()) % self.prime

    def polynomial(self, polynomial: Polynomial) -> int:
        return polynomial_value(polynomial, self.factor, self.prime)

    def row_values(self, values: Mapping[int, int], modulus: int) -> list[int]:
        """Compute each row's affine function at `values`, where what is missing counts as zero."""
        rows = []
        for row, entry in enumerate(self.structure.entries):
            if row in entry:
                # The row is a parameter of its own.
                rows.append(values.get(row, 0))
            else:
                terms = (residue(c, modulus) * values.get(p, 0) for p, c in entry.items())
                rows.append(sum(terms) % modulus)
        return rows

    def number(self, exact: Coefficient) -> nmod:
        return nmod(residue(exact, self.prime), self.prime)

    def value(self, subject: Subject) -> nmod:
        """Compute a subject at this point."""
        found: nmod = value_of(
            subject, self.structure, lambda row: nmod(self.rows[row], self.prime), self.number
        )
        return found

    def in_noise(self, variable: int) -> Vector:
        """Write a variable as a combination of the noise terms: its row of (I - B)⁻¹."""
        if variable not in self._noise:
            self._noise[variable] = self.spread({variable: 1}, upwards=True)
        return self._noise[variable]

    def with_noise(self, variable: int) -> Vector:
        """Return Cov(X_variable, ε_i) for each i."""
        if variable not in self._with_noise:
            self._with_noise[variable] = self.times_psi(self.in_noise(variable))
        return self._with_noise[variable]

    def covariance(self, a: int, b: int) -> int:
        left, right = self.in_noise(a), self.with_noise(b)
        return sum([value * right[i] for i, value in left.items() if i in right]) % self.prime

    @cached_property
    def means(self) -> Vector:
        intercepts = {i: self.rows[row] for i, row in self.structure.intercepts.items()}
        return self.spread(intercepts, upwards=False)

    def times_psi(self, vector: Vector) -> Vector:
        """Multiply by Ψ, the covariance matrix of the noise terms."""
        result: Vector = defaultdict(int)
        rows, covariances = self.rows, self.structure.covariances
        for i, value in vector.items():
            for j, row in covariances[i].items():
                result[j] += value * rows[row]
        return {i: value % self.prime for i, value in result.items()}

    def spread(self, start: Vector, upwards: bool) -> Vector:
        """Multiply by the inverse of I - B, or upwards by its transpose."""
        return self._paths.spread(start, upwards)

    def spread_all(self, start: Sequence[nmod_mat], upwards: bool) -> list[nmod_mat]:
        """Do the same for many vectors at once, given a row of their entries for each variable."""
        values = self._paths.spread_all(dict(enumerate(start)), upwards)
        return list(values.values())
