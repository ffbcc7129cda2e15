"""The Jacobian test for any linear model.

The model is X = α + B X + ε with Cov(ε) = Ψ. It has the covariances S and the means M, and A is the
inverse of I - B. For a vector u on the observed variables, put a = uᵀA and s = uᵀS. The gradient of
uᵀSu is 2 a_i s_j for B_ij, and a_i a_j for Ψ_ij, twice that off the diagonal. For another such
vector w, put b = wᵀA. The gradient of wᵀM is b_i M_j for B_ij, and b_i for α_i.

A few more random u and w than there are parameters give the Jacobian's row space. Each
relation adds its own gradient. A subject is locally identifiable when no null vector moves it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from math import prod
from random import Random

from flint import fmpz_mod_ctx

from ...model.expressions import Node
from ...model.gauge import Gauge
from ...model.moments import Moments, Vector
from ...model.relations import Polynomial
from ...model.rows import COVARIANCE, EFFECT
from ...model.solving import residue
from ...model.structure import Structure
from ...model.subjects import Subject, row_value, value_of
from ...proof.motion import Motion
from ...support.clock import Clock
from .kernel import echelon, mixture, null_space, require_width

SPARE_ROWS = 2
# The size of the random entries of u and w.
_RANDOM_BITS = 60

# (column, coefficient, op, i, j) says that the column's parameter enters the entry at i and j of B,
# Ψ or α, as `op` says, with that coefficient.
Term = tuple[int, int, str, int, int]


class NullSpace:
    """The directions in which the parameters in `columns` can move. All others must be identified.

    `basis` spans them, with vectors by parameter, and `motion` has a random one of them.
    """

    def __init__(
        self, point: Moments, columns: Sequence[int], source: Random, clock: Clock
    ) -> None:
        self.point, self.columns = point, columns
        require_width(len(columns))
        position = {parameter: k for k, parameter in enumerate(columns)}
        structure = point.structure
        terms = terms_of(structure, position, point.prime)
        rows = []
        height = len(columns) + SPARE_ROWS if columns else 0
        for _ in range(height):
            clock.check()
            rows.append(gradient_row(point, terms, source))
        if structure.relations:
            gradients = Gradients(point, terms, position)
            for polynomial, _ in structure.relations:
                clock.check()
                rows.append(gradients.of_polynomial(polynomial))
        found = null_space(rows, len(columns), point.prime, clock)
        self.basis = [{columns[k]: value for k, value in vector.items()} for vector in found]
        self.motion = Motion(
            point.prime, point.parameters, mixture(self.basis, source, point.prime)
        )

    @property
    def moving(self) -> set[int]:
        """The parameters that some direction changes."""
        return {p for vector in self.basis for p, change in vector.items() if change}

    @property
    def error_bound(self) -> float:
        """A bound on the chance of a wrong verdict.

        Two minors decide a verdict, and an entry has at most the degree of a moment, plus 2.
        """
        degree = self.point.structure.degree + 2
        return min(1.0, 2 * (len(self.columns) + 1) * degree / self.point.prime)

    def gauged(self, gauge: Gauge) -> tuple[list[int], set[int]]:
        """Say how the unknowns of elimination's gauged system can move while the moments stay.

        Return enough of them to parametrize those movements, and the set of all that take part.
        """
        point, structure = self.point, self.point.structure
        first_multiplier = len(point.rows)
        weights = {p: gauge.weights[p] for p in structure.parameters if p in gauge.weights}
        # The direction in which each anchor rescales the latents. A true multiplier is 1.
        rescalings: dict[int, Vector] = {anchor: {} for anchor in gauge.anchors}
        for unknown, weight in [*weights.items(), *enumerate(gauge.multipliers, first_multiplier)]:
            for anchor, power in weight.items():
                rescalings[anchor][unknown] = power * point.parameters.get(unknown, 1)
        # With the anchors as the first pivots, the other vectors leave the anchors alone.
        order = [*gauge.anchors, *effects_first(structure, structure.parameters)]
        order += range(first_multiplier, first_multiplier + len(gauge.multipliers))
        reduced = echelon([*rescalings.values(), *self.basis], order, point.prime)
        rest = {pivot: vector for pivot, vector in reduced.items() if pivot not in rescalings}
        return list(rest), {unknown for vector in rest.values() for unknown in vector}


def terms_of(structure: Structure, position: Mapping[int, int], prime: int) -> list[Term]:
    """List where some parameters enter the matrices. `position` gives the column of each."""
    return [
        (position[p], residue(coefficient, prime), *structure.places[row])
        for row, entry in enumerate(structure.entries)
        for p, coefficient in entry.items()
        if p in position and row not in structure.outside
    ]


def effects_first(structure: Structure, parameters: Iterable[int]) -> list[int]:
    """List some parameters in their order, but with the effects before all others."""
    effects, others = [], []
    for parameter in parameters:
        op, _, _ = structure.places[parameter]
        if op == EFFECT:
            effects.append(parameter)
        else:
            others.append(parameter)
    return effects + others


def derivatives(structure: Structure, motion: Motion, subjects: Iterable[Subject]) -> list[int]:
    """List the derivative of each subject along a motion.

    Modulo the square of the prime p, f(θ + p v) - f(θ) is p times the derivative of f along v.
    """
    prime, point, direction = motion
    ring = fmpz_mod_ctx(prime * prime)

    def at(subject: Subject, step: int) -> int:
        def number(exact: object) -> object:
            return ring(residue(exact, prime * prime))  # type: ignore[arg-type]

        def parameter(p: int) -> object:
            return ring(point[p] + step * direction.get(p, 0))

        def row(position: int) -> object:
            return row_value(structure, position, parameter, number)

        return int(value_of(subject, structure, row, number))

    return [(at(subject, prime) - at(subject, 0)) // prime % prime for subject in subjects]


def gradient_row(point: Moments, terms: list[Term], source: Random) -> Vector:
    """Return a random row of the Jacobian's row space: the gradient of uᵀSu + wᵀM."""
    structure = point.structure
    draw = source.getrandbits
    u = {v: draw(_RANDOM_BITS) for block in structure.observed_blocks for v in block}
    w: Vector = {}
    for levels in structure.observed_means.values():
        # Only the sum of a variable's means over the levels is observed.
        w |= dict.fromkeys(levels, draw(_RANDOM_BITS))
    return _gradient(point, terms, u, w)


def _gradient(point: Moments, terms: list[Term], u: Vector, w: Vector) -> Vector:
    """Return the gradient of uᵀSu + wᵀM, by column."""
    a = point.spread(u, upwards=True)
    s = point.spread(point.times_psi(a), upwards=False)
    b = point.spread(w, upwards=True)
    means = point.means
    gradient: Vector = {}
    for column, coefficient, op, i, j in terms:
        if op == EFFECT:
            value = 2 * a.get(i, 0) * s.get(j, 0) + b.get(i, 0) * means.get(j, 0)
        elif op == COVARIANCE:
            value = a.get(i, 0) * a.get(j, 0) * (1 if i == j else 2)
        else:
            value = b.get(i, 0)
        gradient[column] = (gradient.get(column, 0) + coefficient * value) % point.prime
    return gradient


class Gradients:
    """The gradients of relations at a point. `position` gives the column of each parameter."""

    def __init__(self, point: Moments, terms: list[Term], position: dict[int, int]) -> None:
        self._point, self._position = point, position
        self._terms_into: dict[int, list[Term]] = defaultdict(list)
        for term in terms:
            _, _, _, head, _ = term
            self._terms_into[head].append(term)
        self._value = cache(point.factor)
        self._of_factor = cache(self._differentiate)

    def of_polynomial(self, polynomial: Polynomial) -> Vector:
        prime = self._point.prime
        total: Vector = defaultdict(int)
        for monomial, coefficient in polynomial.items():
            for k, factor in enumerate(monomial):
                others = map(self._value, (*monomial[:k], *monomial[k + 1 :]))
                weight = residue(coefficient, prime) * prod(others) % prime
                for column, slope in self._of_factor(factor).items():
                    total[column] += weight * slope
        return {column: slope % prime for column, slope in total.items() if slope % prime}

    def _differentiate(self, factor: Node) -> Vector:
        point = self._point
        kind, first, *_ = factor
        if kind == "row":
            entry = point.structure.entries[first].items()
            position = self._position
            return {position[p]: residue(c, point.prime) for p, c in entry if p in position}
        last = factor[-1]
        ancestors = point.in_noise(first).keys() | point.in_noise(last).keys()
        terms = [term for variable in ancestors for term in self._terms_into[variable]]
        if kind == "expectation":
            return _gradient(point, terms, {}, {first: 1})
        if first == last:
            return _gradient(point, terms, {first: 1}, {})
        # A covariance is a quarter of Var(X + Y) - Var(X - Y).
        plus = _gradient(point, terms, {first: 1, last: 1}, {})
        minus = _gradient(point, terms, {first: 1, last: -1}, {})
        quarter = pow(4, -1, point.prime)
        return {column: (slope - minus[column]) * quarter for column, slope in plus.items()}
