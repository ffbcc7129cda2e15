"""Standard errors and overidentification tests that carry the uncertainty of earlier steps.

Each estimate is a smooth function of the covariances. Its derivative along each of the sample's
directions is pushed through the systems in solving order, so no table of fourth moments is needed.
For a system that uses no earlier effect this is the textbook HC0 or homoskedastic error.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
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

_Item = TypeVar("_Item")


class _Stage:
    """A fit made linear in its sources: the changes in Σ·error, then those in earlier effects.

    `moments` leads from the sources to the changes in Cov(rows, error), and `products` adds up the
    outer products of those, where there is a spare row to test.
    """

    def __init__(self, fitter: Fitter, fit: Fit, position: Mapping[Edge, int]) -> None:
        self.fitter, self.fit, system = fitter, fit, fit.system
        needs = {edge: i for i, edge in enumerate(system.needs)}
        self.inputs, self.outputs = ([position[e] for e in part] for part in (needs, system.edges))
        self.moments = (
            csr_array(fitter.weights(system.rows)),
            csr_array(fitter.sensitivity(fit, needs)),
        )
        self.effects = fitter.transform(system, spare=False)[: len(self.outputs)]
        self.products = np.zeros((len(system.rows) if system.spare_rows else 0,) * 2)

    def push(self, u: Array, v: Array, changes: Array) -> None:
        """Fill in the changes of its effects along a block of directions."""
        (rows, earlier), error = self.moments, self.fit.error
        used = np.flatnonzero(error)
        moments = rows @ u
        moments *= error[used] @ v[used]
        if v is not u:
            moments = (moments + (rows @ v) * (error[used] @ u[used])) / 2
        if self.inputs:
            moments += earlier @ changes[self.inputs]
        changes[self.outputs] = self.effects @ moments
        if len(self.products):
            self.products += moments @ moments.T

    def test(self, sample: Sample) -> OveridentificationTest | None:
        """The Wald test that the spare moments are zero.

        An earlier step may have forced some of them to zero already. Their variance is then of
        order 1/n of the usual, and they are no degrees of freedom. 1/√n separates the two kinds.
        """
        if not len(self.products):
            return None
        fit = self.fit
        spare = self.fitter.transform(fit.system, spare=True)
        moments = spare @ (self.moments[0] @ (sample.correlation @ fit.error))
        floor = max(sample.n**-0.5 if self.inputs else 0, 1e-10) * fit.error_variance / sample.n
        statistic, freedom = _wald(moments, spare @ self.products @ spare.T, floor)
        if not freedom:
            return None
        return OveridentificationTest(statistic, freedom, float(chdtrc(freedom, statistic)))


def delta_method(
    sample: Sample, fitter: Fitter, fits: Sequence[Fit], clock: Clock
) -> tuple[Array, list[OveridentificationTest | None]]:
    """The covariance matrix of `fitter.effects`, and each fit's test."""

    def in_time(items: Sequence[_Item]) -> Iterator[_Item]:
        for item in items:
            clock.check()
            yield item

    position = {edge: i for i, edge in enumerate(fitter.effects)}
    stages = [_Stage(fitter, fit, position) for fit in in_time(fits)]
    covariance = np.zeros((len(position),) * 2)
    for u, v in sample.directions() if fits else ():
        changes = np.zeros((len(position), u.shape[1]))
        for stage in in_time(stages):
            stage.push(u, v, changes)
        covariance += changes @ changes.T
    return covariance, [stage.test(sample) for stage in in_time(stages)]


def _wald(moments: Array, covariance: Array, floor: float) -> tuple[float, int]:
    """The statistic and its degrees of freedom, over the axes whose variance is above `floor`."""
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
    """The effects in each resample that the same systems solve, and how many were tried in time."""
    source = np.random.default_rng(seed)
    draws, tried = [], 0
    while tried < count and (clock.remaining() or not fits):
        if progress:
            progress(Progress("bootstrap samples", tried, count))
        tried += 1
        fitter = Fitter(sample.names, sample.resample(source))
        for original in fits:
            if not (fit := fitter.fit(original.system)):
                break
            fitter.effects.update(fit.effects)
        else:
            draws.append(list(fitter.effects.values()))
    if tried < min(count, _FEWEST_DRAWS):
        raise TimeUp
    if len(draws) < max(2, tried / 2):
        raise DataError(f"only {len(draws)} of {tried} bootstrap samples could be solved")
    return np.array(draws), tried
