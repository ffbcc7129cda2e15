"""Standard errors and overidentification tests that carry the uncertainty of earlier steps.

Each estimate is a smooth function of the covariances. Its derivative along each of the sample's
directions is pushed through the systems in solving order, so no table of fourth moments is needed.
For a system that uses no earlier effect this is the textbook HC0 or homoskedastic error.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from statistics import NormalDist
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array
from scipy.special import chdtrc

from ...model.digraphs import Edge
from ...support.clock import Clock, Progress, ProgressCallback, TimeUp
from ...support.errors import DataError
from ..entries import OveridentificationTest
from ..sample import Array, Sample
from .fitting import Fit, Fitter

# A bootstrap that the time limit cuts shorter than this gives no usable percentiles.
_FEWEST_DRAWS = 100
# A variance below this share of the usual one is zero.
_ROUNDING = 1e-10

_Item = TypeVar("_Item")


class _Stage:
    """A fit made linear in its sources: the changes in Σ·error, then those in earlier effects.

    `by_variable` and `by_input` lead from the two sources to the changes in Cov(rows, error), and
    `products` adds up the outer products of those, where there is a spare row to test.
    """

    def __init__(self, fitter: Fitter, fit: Fit, position: Mapping[Edge, int]) -> None:
        self.fitter, self.fit = fitter, fit
        system = fit.system
        needs = {edge: i for i, edge in enumerate(system.needs)}
        self.inputs = [position[edge] for edge in needs]
        self.outputs = [position[edge] for edge in system.edges]
        self.by_variable = csr_array(fitter.weights(system.rows))
        self.by_input = csr_array(fitter.sensitivity(fit, needs))
        self.effects = fitter.transform(system, spare=False)[: len(self.outputs)]
        tested = len(system.rows) if system.spare_rows else 0
        self.products = np.zeros((tested, tested))

    def push(self, u: Array, v: Array, changes: Array) -> None:
        """Fill in the changes of its effects along a block of directions."""
        rows, error = self.by_variable, self.fit.error
        used = np.flatnonzero(error)
        moments = rows @ u
        moments *= error[used] @ v[used]
        if v is not u:
            moments = (moments + (rows @ v) * (error[used] @ u[used])) / 2
        if self.inputs:
            moments += self.by_input @ changes[self.inputs]
        changes[self.outputs] = self.effects @ moments
        if len(self.products):
            self.products += moments @ moments.T

    def test(self, sample: Sample) -> OveridentificationTest | None:
        """Return the Wald test that the spare moments are zero.

        An earlier step may have forced some of them to zero already. Their variance is then of
        order 1/n of the usual, and they are no degrees of freedom. 1/√n separates the two kinds.
        """
        if not len(self.products):
            return None
        fit = self.fit
        spare = self.fitter.transform(fit.system, spare=True)
        moments = spare @ (self.by_variable @ (sample.correlation @ fit.error))
        share = max(sample.n**-0.5, _ROUNDING) if self.inputs else _ROUNDING
        floor = share * fit.error_variance / sample.n
        statistic, freedom = _wald(moments, spare @ self.products @ spare.T, floor)
        if not freedom:
            return None
        return OveridentificationTest(statistic, freedom, float(chdtrc(freedom, statistic)))


def delta_method(
    sample: Sample, fitter: Fitter, fits: Sequence[Fit], clock: Clock
) -> tuple[Array, list[OveridentificationTest | None]]:
    """Return the covariance matrix of `fitter.effects`, and each fit's test."""
    if not fits:
        return np.zeros((0, 0)), []

    def in_time(items: Sequence[_Item]) -> Iterator[_Item]:
        for item in items:
            clock.check()
            yield item

    position = {edge: i for i, edge in enumerate(fitter.effects)}
    stages = [_Stage(fitter, fit, position) for fit in in_time(fits)]
    covariance = np.zeros((len(position), len(position)))
    for u, v in sample.directions():
        changes = np.zeros((len(position), u.shape[1]))
        for stage in in_time(stages):
            stage.push(u, v, changes)
        covariance += changes @ changes.T
    return covariance, [stage.test(sample) for stage in in_time(stages)]


def _wald(moments: Array, covariance: Array, floor: float) -> tuple[float, int]:
    """Return the statistic and its degrees of freedom, over axes of variance above `floor`."""
    try:
        # Usually all are, which a Cholesky factor shows much faster than the eigenvalues.
        np.linalg.cholesky(covariance - floor * np.eye(len(moments)))
    except np.linalg.LinAlgError:
        variances, axes = np.linalg.eigh(covariance)
        free = variances > floor
        return float(((moments @ axes[:, free]) ** 2 / variances[free]).sum()), int(free.sum())
    return float(moments @ np.linalg.solve(covariance, moments)), len(moments)


def bootstrap_draws(
    sample: Sample,
    fits: Sequence[Fit],
    count: int,
    seed: int,
    clock: Clock,
    progress: ProgressCallback | None,
) -> tuple[Array, int]:
    """Return the effects in each resample that the systems solve, and how many were tried."""
    source = np.random.default_rng(seed)
    draws = []
    tried = 0
    while tried < count and (clock.remaining() or not fits):
        if progress:
            progress(Progress("bootstrap samples", tried, count))
        tried += 1
        effects = _refitted(Fitter(sample.names, sample.resample(source)), fits)
        if effects is not None:
            draws.append(effects)
    if tried < min(count, _FEWEST_DRAWS):
        raise TimeUp
    if len(draws) < max(2, tried / 2):
        raise DataError(f"only {len(draws)} of {tried} bootstrap samples could be solved")
    return np.array(draws), tried


def _refitted(fitter: Fitter, fits: Sequence[Fit]) -> list[float] | None:
    """Solve the same systems on other covariances, or return None if one is singular there."""
    for original in fits:
        fit = fitter.fit(original.system)
        if fit is None:
            return None
        fitter.effects.update(fit.effects)
    return list(fitter.effects.values())


def wald_table(values: Array, variances: Array, level: float) -> Array:
    """Tabulate values, errors and the ends of normal intervals, in four columns."""
    errors = np.sqrt(np.maximum(variances, 0))
    margin = NormalDist().inv_cdf((1 + level) / 2) * errors
    return np.column_stack([values, errors, values - margin, values + margin])


def percentile_table(values: Array, draws: Array, level: float) -> Array:
    """Tabulate values, errors and the ends of the bootstrap's intervals, in four columns."""
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return np.column_stack([values, draws.std(axis=0, ddof=1), low, high])
