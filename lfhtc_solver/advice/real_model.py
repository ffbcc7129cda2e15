"""A model over the real numbers, and walks along which its moments stay the same."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.affine import CONSTANT
from ..model.expressions import Expression, Node, evaluate
from ..model.rows import COVARIANCE, EFFECT, INTERCEPT
from ..model.structure import Structure
from ..model.subjects import value_of
from ..support.clock import Clock

Reals = NDArray[np.float64]

FUNCTIONS: dict[str, Callable[..., float]] = {
    "abs": abs,
    "pow": math.pow,
    "max": max,
    "min": min,
    "plogis": lambda x: 1 / (1 + math.exp(-x)),
    "pnorm": lambda x: math.erfc(-x / math.sqrt(2)) / 2,
    **{
        name: getattr(math, name)
        for name in [
            "sqrt",
            "exp",
            "log",
            "log2",
            "log10",
            "sin",
            "cos",
            "tan",
            "asin",
            "acos",
            "atan",
            "tanh",
            "atanh",
        ]
    },
}

# The smallest eigenvalue of the error correlations, and the smallest variance, on a walk.
_MARGIN = 0.02
# A singular value below this share of the largest counts as zero.
_RANK_TOLERANCE = 1e-10
_NEWTON_STEPS, _WALK_STEPS = 12, 40
_LONGEST_STEP, _SHORTEST_STEP = 0.4, 0.01
_SPARE_FORMS = 20


class RealModel:
    """A point holds the value of each parameter. The moments are seen through random forms
    uᵀSu + wᵀM, of which twice as many as there are parameters tell them apart."""

    def __init__(self, structure: Structure, source: np.random.Generator, clock: Clock) -> None:
        self.structure, self.source, self.clock = structure, source, clock
        column = {p: k for k, p in enumerate(structure.parameters)}
        self._offset = np.array([float(entry.get(CONSTANT, 0)) for entry in structure.entries])
        self._weights = np.zeros((len(structure.entries), len(column)))
        for row, entry in enumerate(structure.entries):
            for p in structure.uses(row):
                self._weights[row, column[p]] = entry[p]
        ops, heads, tails = map(np.array, zip(*structure.places, strict=True))
        self._heads, self._tails = heads, tails
        self._is = {op: ops == op for op in (EFFECT, COVARIANCE, INTERCEPT)}
        self._noisy = [i for i, row in enumerate(structure.covariances) if i in row]
        shape = 2 * len(column) + _SPARE_FORMS, len(structure.variables)
        self._u = source.normal(size=shape) * ~np.array(structure.is_latent)
        self._w = np.zeros(shape)
        for levels in structure.observed_means.values():
            self._w[:, levels] = source.normal(size=(shape[0], 1))

    def rows(self, point: Reals) -> Reals:
        return np.asarray(self._offset + self._weights @ point)

    def start(self, variance: float) -> Reals:
        """Round values, with free variances of about `variance` and weak feedback."""
        structure, draw, values = self.structure, self.source.uniform, []
        loop = {v: k for k, component in enumerate(structure.components) for v in component}
        for op, i, j in (structure.places[p] for p in structure.parameters):
            if op == COVARIANCE and i == j:
                values.append(variance * draw(1, 1.6))
            elif op == COVARIANCE:
                crowd = max(len(structure.covariances[i]), len(structure.covariances[j]))
                values.append(max(min(variance, 1) * draw(0.3, 0.8) / crowd, 0.01))
            elif op == EFFECT and loop[i] == loop[j]:
                values.append(
                    draw(0.3, 0.7) / sum(loop[k] == loop[i] for k in structure.effects[i])
                )
            else:
                values.append(draw(0.4, 1))
        return np.round(values, 2)

    def is_proper(self, point: Reals) -> bool:
        """Whether the error covariances are positive definite, with room to spare."""
        psi = self._matrices(point)[1][np.ix_(self._noisy, self._noisy)]
        fixed = [self._offset[self.structure.covariances[i][i]] for i in self._noisy]
        floor = np.where(np.array(fixed) > 0, np.minimum(fixed, _MARGIN), _MARGIN)
        if not np.all(np.diag(psi) >= floor):
            return False
        sizes = np.sqrt(np.diag(psi))
        return bool(np.all(np.linalg.eigvalsh(psi / np.outer(sizes, sizes)) > _MARGIN / 4))

    def value(self, subject: Expression, point: Reals) -> float:
        rows = self.rows(point).tolist()

        def leaf(node: Node) -> Any:
            if node[0] == "call":
                return FUNCTIONS[node[1]](*(evaluate(e, leaf, float) for e in node[2:]))
            return value_of(node, self.structure, rows.__getitem__, float)

        return float(evaluate(subject, leaf, float))

    def walk(self, start: Reals, subject: Expression, change: float) -> Reals:
        """A point with the moments of `start`, where the subject has changed by up to `change`."""
        moments, first = self._forms(start)[0], self.value(subject, start)
        point, step, sign = start, _LONGEST_STEP, math.copysign(1, change)
        direction, reached = self._steepest(point, subject), 0.0
        for _ in range(_WALK_STEPS):
            if direction is None or step < _SHORTEST_STEP or reached >= abs(change):
                break
            found = self._corrected(point + sign * step * direction, moments)
            gain = -1.0 if found is None else sign * (self.value(subject, found) - first)
            if found is not None and gain > reached:
                point, reached, step = found, gain, min(2 * step, _LONGEST_STEP)
                direction = self._steepest(point, subject)
            else:
                step /= 2
        return point

    def _steepest(self, point: Reals, subject: Expression) -> Reals | None:
        """The unit null vector along which the subject grows fastest."""
        _, sizes, vectors = np.linalg.svd(self._forms(point)[1], full_matrices=False)
        null, h = vectors[sizes <= _RANK_TOLERANCE * sizes[0]], 1e-5
        slopes = np.array(
            [self.value(subject, point + h * v) - self.value(subject, point - h * v) for v in null]
        )
        length = np.linalg.norm(slopes)
        return slopes @ null / length if length > 1e-7 * h else None

    def _corrected(self, point: Reals, moments: Reals) -> Reals | None:
        """The nearest point with these moments, by Newton's method, if it is proper."""
        best, least = point, math.inf
        for _ in range(_NEWTON_STEPS):
            self.clock.check()
            found, jacobian = self._forms(point)
            error = float(np.abs(found - moments).max())
            if not error < least:
                break
            best, least = point, error
            point = point - np.linalg.lstsq(jacobian, found - moments, _RANK_TOLERANCE)[0]
        close = least <= 1e-13 * max(1.0, float(np.abs(moments).max()))
        return best if close and self.is_proper(best) else None

    def _matrices(self, point: Reals) -> tuple[Reals, Reals, Reals]:
        rows, n = self.rows(point), len(self.structure.variables)
        b, psi, alpha = np.zeros((n, n)), np.zeros((n, n)), np.zeros(n)
        for matrix, op in ((b, EFFECT), (psi, COVARIANCE), (psi.T, COVARIANCE)):
            chosen = self._is[op]
            matrix[self._heads[chosen], self._tails[chosen]] = rows[chosen]
        alpha[self._heads[self._is[INTERCEPT]]] = rows[self._is[INTERCEPT]]
        return b, psi, alpha

    def _forms(self, point: Reals) -> tuple[Reals, Reals]:
        """The value of each form, and its gradient, as in the Jacobian test."""
        b, psi, alpha = self._matrices(point)
        inverse, i, j = np.linalg.inv(np.eye(len(b)) - b), self._heads, self._tails
        a, c, means = self._u @ inverse, self._w @ inverse, inverse @ alpha
        s = a @ psi @ inverse.T
        by_row = np.where(self._is[EFFECT], 2 * a[:, i] * s[:, j] + c[:, i] * means[j], c[:, i])
        by_row = np.where(self._is[COVARIANCE], a[:, i] * a[:, j] * (2 - (i == j)), by_row)
        return (s * self._u).sum(axis=1) + self._w @ means, by_row @ self._weights
