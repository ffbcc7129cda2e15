"""Likelihood ratios: how much worse the fit gets under some conditions.

Near a weak spot the estimates are far from normal, and their errors mislead. The likelihood ratio
does not depend on how the model is parametrized. Its degrees of freedom are the drop in the rank of
the Jacobian, which is more than the number of conditions.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import islice
from random import Random
from typing import NamedTuple

import numpy as np

from ...estimation.ml.likelihood import Likelihood
from ...estimation.ml.optimum import NoMaximum, Optimum, from_start, maximise
from ...estimation.ml.precision import Precision
from ...estimation.ml.starts import Starts
from ...estimation.sample import Sample
from ...methods.jacobian.columns import Jacobian
from ...model.linear import LinearModel
from ...model.moments import Moments
from ...model.point import PRIME
from ...model.real import ModelMatrices
from ...support.clock import Clock
from ...support.errors import GraphError
from .solution import ChiSquare, Solution, spreads_at

_STARTS = 4
# A test ends early once its p is this large, or if it is this small at a maximum found twice.
_FITS_WELL, _FITS_BADLY = 0.05, 1e-6
# Work is counted in fits, so that the answer does not depend on the machine. A fit computes more
# than the square of the number of parameters.
_MOST_FITS, _FEWEST_FITS, _WORK = 60, 6, 400_000


class Rank(NamedTuple):
    """The rank of a model's Jacobian, and the parameters that its null space moves."""

    rank: int
    moving: set[int]


def rank_of(model: LinearModel, clock: Clock) -> Rank:
    """Compute the rank of a model at a random point."""
    structure, source = model.structure, Random("causes")
    point = Moments.random(structure, source, clock=clock)
    basis = Jacobian(structure, source, PRIME, clock).null_space(point)
    return Rank(structure.dimension - len(basis), {p for vector in basis for p in vector})


class Refits:
    """A model at its `optimum` on some samples, to which restricted models are compared."""

    def __init__(self, optimum: Optimum, rank: Rank, clock: Clock) -> None:
        self.optimum, self.rank, self._clock = optimum, rank, clock
        likelihood = optimum.point.likelihood
        self.model: LinearModel = likelihood.matrices.structure.model  # type: ignore[assignment]
        self.samples = [group.sample for group in likelihood.groups]
        self.n = likelihood.n
        size = len(self.model.structure.parameters) + 1
        self.fits_left = min(_MOST_FITS, max(_FEWEST_FITS, _WORK // size**2))
        self._least = optimum.least

    @classmethod
    def fitted(
        cls, model: LinearModel, samples: Sequence[Sample], first: Mapping[int, float], clock: Clock
    ) -> Refits | None:
        """Fit a model, from `first` values for some rows. Return None if no fit can start."""
        rank = rank_of(model, clock)
        likelihood = Likelihood(ModelMatrices(model.structure), samples)
        try:
            optimum: Optimum | None = maximise(likelihood, first, rank.rank, 0, clock, None)
        except NoMaximum as failure:
            optimum = failure.best
        if optimum is None or not np.isfinite(optimum.point.information).all():
            return None
        return cls(optimum, rank, clock)

    @cached_property
    def solution(self) -> Solution:
        """The estimates at the optimum. A row about which the data say nothing has no error."""
        point, count = self.optimum.point, len(self.model.rows)
        spreads = spreads_at(point.likelihood.matrices, point.rows)
        if not np.isfinite(point.information).all():
            return Solution(self.model, point.rows[:count], np.full(count, np.nan), spreads)
        precision = Precision(point, self.rank.rank, robust=False)
        errors = np.array([precision.delta(("row", row))[1] for row in range(count)], float)
        return Solution(self.model, point.rows[:count], errors, spreads, precision.root)

    def ratio(self, restricted: LinearModel) -> ChiSquare | None:
        """Test a model with the same rows and more constraints, or return None if that fails."""
        if self.fits_left <= 0:
            return None
        self.fits_left -= 1
        try:
            rank = rank_of(restricted, self._clock).rank
        except GraphError:
            return None
        likelihood = Likelihood(ModelMatrices(restricted.structure), self.samples)
        starts = Starts(likelihood, 0)
        first = dict(enumerate(self.solution.values.tolist()))
        test = ChiSquare(np.inf, max(self.rank.rank - rank, 1))
        for start in islice(starts.points(first), _STARTS):
            point, converged = from_start(likelihood, start, starts.units, rank, self._clock)
            # A restricted fit is a fit of the model too, and may be the best so far.
            self._least = min(self._least, point.value)
            statistic = 2 * self.n * (point.value - self._least)
            is_repeated = converged and np.isclose(statistic, test.statistic, rtol=1e-3)
            test = test._replace(statistic=min(statistic, test.statistic))
            if test.p > _FITS_WELL or (is_repeated and test.p < _FITS_BADLY):
                break
        return test if np.isfinite(test.statistic) else None
