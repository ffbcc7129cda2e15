"""The Jacobian test for any linear model.

The model is X = α + B X + ε with Cov(ε) = Ψ. It has the covariances S and the means M, and A is the
inverse of I - B. For a vector u on the observed variables, put a = uᵀA and s = uᵀS. The gradient of
uᵀSu is 2 a_i s_j for B_ij, and a_i a_j for Ψ_ij, twice that off the diagonal. For another such
vector w, put b = wᵀA. The gradient of wᵀM is b_i M_j for B_ij, and b_i for α_i.

A few more random u and w than there are parameters give the Jacobian's row space. A subject is
locally identifiable when no null vector moves it.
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
# The size of the random entries of u and w.
_RANDOM_BITS = 60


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
        terms = [
            (position[p], residue(coefficient, point.prime), *structure.places[row])
            for row, entry in enumerate(structure.entries)
            for p, coefficient in entry.items()
            if p in position
        ]
        rows = []
        height = len(columns) + _SPARE_ROWS if columns else 0
        for _ in range(height):
            clock.check()
            rows.append(gradient_row(point, terms, source))
        found = null_space(rows, len(columns), point.prime, clock)
        self.basis = [{columns[k]: value for k, value in vector.items()} for vector in found]
        self.motion = Motion(
            point.prime, point.parameters, mixture(self.basis, source, point.prime)
        )

    @property
    def error_bound(self) -> float:
        """A bound on the chance of a wrong verdict.

        Two minors decide a verdict, and with n variables an entry has degree at most 2n + 4.
        """
        degree = 2 * len(self.point.structure.variables) + 4
        return 2 * (len(self.columns) + 1) * degree / self.point.prime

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


def gradient_row(
    point: Moments, terms: list[tuple[int, int, str, int, int]], source: Random
) -> Vector:
    """Return a random row of the Jacobian's row space: the gradient of uᵀSu + wᵀM.

    A term (column, coefficient, op, i, j) says that the column's parameter enters the entry at i
    and j of B, Ψ or α, as `op` says, with that coefficient.
    """
    structure = point.structure
    draw = source.getrandbits
    u = {v: draw(_RANDOM_BITS) for block in structure.observed_blocks for v in block}
    a = point.spread(u, upwards=True)
    s = point.spread(point.times_psi(a), upwards=False)
    w: Vector = {}
    for levels in structure.observed_means.values():
        # Only the sum of a variable's means over the levels is observed.
        w |= dict.fromkeys(levels, draw(_RANDOM_BITS))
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
