"""The covariance of the estimates, the delta method, and the test of the whole model."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from ...model.real import real_value
from ...model.subjects import Subject, rows_in
from ..entries import ModelFit
from ..sample import Array
from .descent import Frame
from .likelihood import Discrepancy, GroupMoments

# An eigenvalue of the scaled information below this is rounding, and a gradient whose share in
# such directions is above the second figure has no standard error.
_SINGULAR, _EXPOSED = 1e-12, 1e-4
_RELATIVE_STEP = 1e-5
# An error below this share of those of its parts is what is left where they cancel exactly.
_CANCELLED = 1e-8


class Precision:
    """The covariance of the estimated rows, as `root @ root.T`, and their standard `errors`.

    In a partly identified model that comes from a generalised inverse of the information. All of
    these give the same error to whatever is identified, and nothing else may be asked about. Under
    nonlinear equalities, the information is that along their tangent.

    With robust errors, `scaling` is Yuan and Bentler's factor for the test, if that is positive.
    """

    def __init__(self, point: Discrepancy, rank: int, robust: bool) -> None:
        likelihood = point.likelihood
        slopes = point.slopes
        self.point = point
        self.structure = likelihood.matrices.structure
        self.df = self.structure.moments - rank
        frame = Frame(point, self.structure.dimension)
        roots, axes = np.linalg.eigh(frame.matrix(point.information))
        # The first axes carry no information: some by the model's rank, and perhaps more by chance.
        unidentified = len(roots) - rank
        lost = max(unidentified, int((roots < _SINGULAR).sum()))
        self._along_axes = slopes @ frame.steps(axes)
        # What is identified can lie along these axes only if chance has added to them.
        self._dead = lost if lost > unidentified else 0
        root = frame.steps(axes[:, lost:]) / np.sqrt(roots[lost:])
        self.scaling: float | None = None
        if robust:
            root = self._sandwich(root)
        self.root: Array = slopes @ root / math.sqrt(likelihood.n)
        self.errors: Array = np.linalg.norm(self.root, axis=1)

    def _sandwich(self, basis: Array) -> Array:
        """Return the root for Huber and White's errors, and keep Yuan and Bentler's scaling."""
        point = self.point
        # As in lavaan, this leaves out how the equalities bend. That vanishes where they are true.
        bread = np.linalg.inv(basis.T @ point.hessian @ basis)
        meat = basis.T @ point.score_products() @ basis
        if self.df:
            scaling = float(self.saturated_trace - np.trace(bread @ meat)) / self.df
            self.scaling = scaling if scaling > 0 else None
        roots, axes = np.linalg.eigh(meat)
        return np.asarray(basis @ bread @ axes * np.sqrt(np.maximum(roots, 0)))

    @cached_property
    def saturated_trace(self) -> float:
        """The trace of H⁻¹ J for the saturated model. It needs rows of data."""
        return sum(map(_saturated_trace, self.point.likelihood.groups))

    @property
    def chi_square(self) -> float:
        return max(2 * self.point.likelihood.n * self.point.value, 0.0)

    def fit(self) -> ModelFit:
        """Return the test of the whole model, with its scaled form if the errors are robust."""
        statistic, df = self.chi_square, self.df
        plain = ModelFit(statistic, df, float(chdtrc(df, statistic)) if df else None)
        if self.scaling is None:
            return plain
        scaled = statistic / self.scaling
        return plain._replace(scaled_chi_square=scaled, scaled_p_value=float(chdtrc(df, scaled)))

    def delta(self, subject: Subject) -> tuple[float, float | None]:
        """Return a subject's value and its error, which is None if its information is singular.

        Raises ArithmeticError or ValueError where the subject has no real value.
        """
        if isinstance(subject, tuple) and subject[0] == "row":
            row = subject[1]
            is_exposed = self._is_exposed([row], np.ones(1))
            return float(self.point.rows[row]), None if is_exposed else float(self.errors[row])
        varies = self.point.likelihood.matrices.varies
        values = {row: float(self.point.rows[row]) for row in rows_in(subject, self.structure)}
        rows = [row for row in values if varies[row]]
        gradient = np.array([self._slope(subject, values, row) for row in rows])
        value = real_value(subject, self.structure, values)
        if self._is_exposed(rows, gradient):
            return value, None
        error = float(np.linalg.norm(gradient @ self.root[rows]))
        return value, 0.0 if error < _CANCELLED * (abs(gradient) @ self.errors[rows]) else error

    def _is_exposed(self, rows: list[int], gradient: Array) -> bool:
        """Tell whether a gradient in some rows has a share in the axes without information."""
        if not self._dead:
            return False
        along = gradient @ self._along_axes[rows]
        return bool(np.linalg.norm(along[: self._dead]) > _EXPOSED * np.linalg.norm(along))

    def _slope(self, subject: Subject, values: dict[int, float], row: int) -> float:
        """Return a subject's derivative in one row, by central differences."""
        step = _RELATIVE_STEP * (max(abs(values[row]), float(self.errors[row])) or 1)
        up, down = (
            real_value(subject, self.structure, values | {row: values[row] + change})
            for change in (step, -step)
        )
        return (up - down) / (2 * step)


def _saturated_trace(group: GroupMoments) -> float:
    """Return tr(H⁻¹ J) of the saturated model: the mean of |z zᵀ - I|² / 2 over whitened cases."""
    lengths = ((cases**2).sum(axis=1) for cases in group.cases())
    total = sum(float((squared * (squared - 2)).sum()) for squared in lengths)
    return (total / group.sample.n + len(group.whiten)) / 2
