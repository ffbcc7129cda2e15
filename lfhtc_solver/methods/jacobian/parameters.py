"""The Jacobian test for any linear model.

For u on the observed variables, put a = uᵀA and s = uᵀS, where A is the inverse of I - B. The
gradient of uᵀSu is 2 a_i s_j for B_ij, and a_i a_j for Ψ_ij, twice that off the diagonal. That of
the mean uᵀM is a_i M_j for B_ij and a_i for α_i. A few more random u than there are parameters give
the Jacobian's row space. A subject is locally identifiable when no null vector moves it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from random import Random

from flint import fmpz_mod_ctx

from ...model.moments import Moments, Vector, residue
from ...model.rows import COVARIANCE, EFFECT
from ...model.scales import Gauge
from ...model.structure import Structure
from ...model.subjects import Subject, row_value, value_of
from ...proof.motion import Motion
from ...support.clock import Clock
from .kernel import echelon, mixture, null_space, require_width

_SPARE_ROWS = 2


class NullSpace:
    """The directions in which the `columns` can move. Every other parameter must be identified."""

    def __init__(
        self, point: Moments, columns: Sequence[int], source: Random, clock: Clock
    ) -> None:
        self.point, self.columns = point, columns
        require_width(len(columns))
        position = {parameter: k for k, parameter in enumerate(columns)}
        structure = point.structure
        terms = [
            (position[p], residue(coefficient, point.prime), *structure.places[row])
            for row, entry in enumerate(structure.entries)
            for p, coefficient in entry.items()
            if p in position
        ]
        rows = []
        for _ in range(len(columns) + _SPARE_ROWS if columns else 0):
            clock.check()
            rows.append(gradient_row(point, terms, source))
        found = null_space(rows, len(columns), point.prime, clock)
        self.basis = [{columns[k]: value for k, value in vector.items()} for vector in found]
        self.motion = Motion(
            point.prime, point.parameters, mixture(self.basis, source, point.prime)
        )

    @property
    def error_bound(self) -> float:
        """Two minors decide a verdict, and an entry has degree at most 2n + 4."""
        degree = 2 * len(self.point.structure.variables) + 4
        return 2 * (len(self.columns) + 1) * degree / self.point.prime

    def gauged(self, gauge: Gauge) -> tuple[list[int], set[int]]:
        """The unknowns of the gauged system that parametrize the fibre, and all that vary on it."""
        point, structure = self.point, self.point.structure
        rows = len(point.rows)
        weights = {p: gauge.weights[p] for p in structure.parameters if p in gauge.weights}
        rescalings: dict[int, Vector] = {anchor: {} for anchor in gauge.anchors}
        for unknown, weight in [*weights.items(), *enumerate(gauge.multipliers, rows)]:
            for anchor, power in weight.items():
                rescalings[anchor][unknown] = power * point.parameters.get(unknown, 1)
        order = [*gauge.anchors, *effects_first(structure, structure.parameters)]
        order += range(rows, rows + len(gauge.multipliers))
        reduced = echelon([*rescalings.values(), *self.basis], order, point.prime)
        rest = {pivot: vector for pivot, vector in reduced.items() if pivot not in rescalings}
        return list(rest), {unknown for vector in rest.values() for unknown in vector}


def effects_first(structure: Structure, parameters: Iterable[int]) -> list[int]:
    return sorted(parameters, key=lambda p: structure.places[p][0] != EFFECT)


def derivatives(structure: Structure, motion: Motion, subjects: Iterable[Subject]) -> list[int]:
    """The derivative of each subject along a motion, by arithmetic modulo the prime's square."""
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


def gradient_row(
    point: Moments, terms: list[tuple[int, int, str, int, int]], source: Random
) -> Vector:
    structure, draw = point.structure, source.getrandbits
    u = {v: draw(60) for block in structure.observed_blocks for v in block}
    a = point.spread(u, upwards=True)
    s = point.spread(point.times_psi(a), upwards=False)
    w: Vector = {}
    for levels in structure.observed_means.values():
        w |= dict.fromkeys(levels, draw(60))
    b, means = point.spread(w, upwards=True), point.means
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
