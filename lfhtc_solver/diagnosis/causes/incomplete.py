"""Moments from rows with missing values, for a fit that keeps those rows.

The EM algorithm gives the moments of the saturated model. A covariance that no case gives can only
come from the model, which then takes its turn in each round.

Reference: Dempster, Laird and Rubin, JRSS B 39(1), 1977.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...estimation.ml.descent import descend
from ...estimation.ml.likelihood import Discrepancy, Likelihood
from ...estimation.sample import Array, MatrixSample
from ...model.linear import LinearModel
from ...model.real import Positions
from ...support.clock import Clock
from ...support.errors import DataError
from .refits import Refits
from .stated import sample_of_moments

_MOST_ROUNDS, _FEWEST_ROUNDS, _SETTLED = 200, 10, 1e-4
# The regressions that all rounds together may compute.
_WORK = 100_000
_ROUNDS_WITH_MODEL, _STEPS_OF_ROUND = 25, 2


class _Pattern(NamedTuple):
    """The rows that lack the same variables, with the sums of products of those that they have."""

    seen: Positions
    unseen: Positions
    cases: int
    products: Array


class IncompleteSample:
    """Rows with NaN for missing values. `n` is the mean number of cases that a covariance has.

    Within this class the variables are standardized, and the constant 1 follows them.
    """

    def __init__(self, names: Sequence[str], values: Array) -> None:
        self.names = names
        present = ~np.isnan(values)
        values, present = values[present.any(axis=1)], present[present.any(axis=1)]
        for name, column, has in zip(names, values.T, present.T, strict=True):
            if len(np.unique(column[has])) < 2:
                raise DataError(f"{name!r} has fewer than two different values")
        together = present.T.astype(float) @ present
        self.n, self.has_all_pairs = float(together.mean()), bool(together.all())
        self._centre, self._scale = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
        rows = np.column_stack([(values - self._centre) / self._scale, np.ones(len(values))])
        self._patterns = _patterns(rows)
        self._moments: Array = np.eye(len(names) + 1)

    def saturate(self, clock: Clock) -> None:
        """Move to the moments under which the rows are most likely."""
        affordable = max(_FEWEST_ROUNDS, _WORK // len(self._patterns))
        for _ in range(min(_MOST_ROUNDS, affordable)):
            before, self._moments = self._moments, self._expected(self._moments, clock)
            if abs(self._moments - before).max() < _SETTLED:
                return

    def complete_by(self, covariances: Array, means: Array | None, clock: Clock) -> None:
        """Move to the moments that the rows are expected to have, given those of a model."""
        centre = self._moments[:, -1].copy()
        if means is not None:
            centre[:-1] = (means - self._centre) / self._scale
        moments = np.outer(centre, centre)
        moments[:-1, :-1] += covariances / np.outer(self._scale, self._scale)
        self._moments = self._expected(moments, clock)

    def sample(self) -> MatrixSample:
        """Return the present moments, in the units of the data."""
        means = self._moments[:-1, -1]
        covariances = self._moments[:-1, :-1] - np.outer(means, means)
        covariances *= np.outer(self._scale, self._scale)
        return sample_of_moments(
            self.names, covariances, self._centre + self._scale * means, self.n
        )

    def _expected(self, moments: Array, clock: Clock) -> Array:
        """Return the expected second moments of the rows, if the population has these."""
        total = np.zeros_like(moments)
        for seen, unseen, cases, products in self._patterns:
            clock.check()
            slopes = np.linalg.solve(moments[np.ix_(seen, seen)], moments[seen])
            total += slopes.T @ products @ slopes
            explained = moments[np.ix_(unseen, seen)] @ slopes[:, unseen]
            total[np.ix_(unseen, unseen)] += cases * (moments[np.ix_(unseen, unseen)] - explained)
        return np.asarray((total + total.T) / (2 * total[-1, -1]))


def _patterns(rows: Array) -> list[_Pattern]:
    gaps = np.isnan(rows)
    members: dict[bytes, list[int]] = {}
    for k, key in enumerate(np.packbits(gaps, axis=1)):
        members.setdefault(key.tobytes(), []).append(k)
    patterns = []
    for own in members.values():
        seen, unseen = np.flatnonzero(~gaps[own[0]]), np.flatnonzero(gaps[own[0]])
        values = rows[own][:, seen]
        patterns.append(_Pattern(seen, unseen, len(own), values.T @ values))
    return patterns


def refits_on_incomplete(
    model: LinearModel, parts: Sequence[IncompleteSample], clock: Clock
) -> Refits | None:
    """Fit a model to the rows of each block, whose variables must be in the block's order."""
    for part in parts:
        part.saturate(clock)
    refits = Refits.fitted(model, [part.sample() for part in parts], {}, clock)
    if refits is None or all(part.has_all_pairs for part in parts):
        return refits
    point = refits.optimum.point
    matrices = point.likelihood.matrices
    for _ in range(_ROUNDS_WITH_MODEL):
        for part, block in zip(parts, matrices.blocks, strict=True):
            covariances, means = block.moments(point.rows)
            count = len(block.observed)
            own = means[:count] if block.has_means else None
            part.complete_by(covariances[:count, :count], own, clock)
        likelihood = Likelihood(matrices, [part.sample() for part in parts])
        start = Discrepancy(likelihood, point.parameters)
        if start.value == np.inf:
            break
        point = descend(start, refits.rank.rank, clock, _STEPS_OF_ROUND).point
    first = dict(enumerate(point.rows.tolist()))
    return Refits.fitted(model, [part.sample() for part in parts], first, clock)
